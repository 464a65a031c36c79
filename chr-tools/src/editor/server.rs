//! The message loop.
//!
//! A thread reads messages, so that the loop can tell whether more are waiting. Findings are computed only when none is,
//! and so a burst of keystrokes costs one analysis.

use std::collections::{BTreeMap, VecDeque};
use std::io::{self, BufRead, Write};
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::thread;
use std::time::Duration;

use chr_lang::Loader;
use chr_lang::analysis::{File, Name};
use lsp_server::{ErrorCode, Message, Notification, Request, Response, ResponseError};
use lsp_types::notification::{self as notices, Notification as _};
use lsp_types::request::{self as requests, Request as _};
use lsp_types::{
    CodeActionKind, MessageType, PrepareRenameResponse, PublishDiagnosticsParams,
    ShowMessageParams, TextDocumentPositionParams, TextDocumentSyncKind, Uri,
};
use serde_json::{Value, json};

use super::findings::{self, ByFile};
use super::positions::Lines;
use super::workspace::{Workspace, identity};
use super::{colours, completion, hover, outline, references, rename};

/// The longest that reading one program may take. Only a condition or an expansion that loops comes near it.
const LOAD_TIMEOUT: Duration = Duration::from_secs(3);

/// How a session with an editor ended.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Ending {
    /// The editor asked the server to shut down.
    Orderly,
    /// The editor left without asking that.
    Abrupt,
}

type Answer = Result<Value, ResponseError>;

fn error(code: ErrorCode, message: impl ToString) -> ResponseError {
    ResponseError {
        code: code as i32,
        message: message.to_string(),
        data: None,
    }
}

/// Serves one editor, until it sends `exit` or closes `input`. Programs are read by `loader`, with a time limit of the
/// server's own, so the editor knows the host's natives and libraries. The error is that of a failed write.
pub fn serve(
    loader: Loader,
    input: impl BufRead + Send + 'static,
    output: impl Write,
) -> io::Result<Ending> {
    let server = Server {
        output,
        workspace: Workspace::new(loader.timeout(Some(LOAD_TIMEOUT)), Vec::new()),
        stage: Stage::New,
        abilities: Value::Null,
        latest: None,
        elsewhere: BTreeMap::new(),
        published: ByFile::new(),
        outbox: Vec::new(),
    };
    server.run(&read_in_thread(input))
}

fn read_in_thread(mut input: impl BufRead + Send + 'static) -> Receiver<io::Result<Message>> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        while let Some(read) = Message::read(&mut input).transpose() {
            let is_last = match &read {
                Ok(message) => {
                    matches!(message, Message::Notification(it) if it.method == notices::Exit::METHOD)
                }
                Err(error) => error.kind() != io::ErrorKind::InvalidData,
            };
            if sender.send(read).is_err() || is_last {
                break;
            }
        }
    });
    receiver
}

/// Why a request is not worth answering: a message after it cancels it, or changes the text whose colours it asks for.
fn outdating(request: &Request, waiting: &VecDeque<io::Result<Message>>) -> Option<ErrorCode> {
    const MAX_SEARCHED: usize = 100;
    let mut later = waiting.iter().take(MAX_SEARCHED).flatten();
    later.find_map(|message| match message {
        Message::Notification(it) if it.method == notices::Cancel::METHOD => {
            (it.params["id"] == json!(request.id)).then_some(ErrorCode::RequestCanceled)
        }
        Message::Notification(it) if it.method == notices::DidChangeTextDocument::METHOD => {
            let is_same = it.params["textDocument"]["uri"] == request.params["textDocument"]["uri"];
            (is_same && request.method == requests::SemanticTokensFullRequest::METHOD)
                .then_some(ErrorCode::ContentModified)
        }
        _ => None,
    })
}

#[derive(PartialEq)]
enum Stage {
    New,
    Running,
    ShutDown,
}

struct Server<W> {
    output: W,
    workspace: Workspace,
    stage: Stage,
    /// The capabilities that the editor has announced.
    abilities: Value,
    /// The document that was changed last, whose findings are the most urgent.
    latest: Option<PathBuf>,
    /// For each open document, what its program has found in other files.
    elsewhere: BTreeMap<PathBuf, ByFile>,
    /// The diagnostics that the editor has for files that are not open.
    published: ByFile,
    outbox: Vec<Message>,
}

impl<W: Write> Server<W> {
    fn run(mut self, inbox: &Receiver<io::Result<Message>>) -> io::Result<Ending> {
        let mut waiting = VecDeque::new();
        loop {
            waiting.extend(inbox.try_iter());
            let next = match self.next_due() {
                _ if !waiting.is_empty() => waiting.pop_front().ok_or(None),
                Some(uri) => inbox
                    .try_recv()
                    .map_err(|reason| (reason == TryRecvError::Empty).then_some(uri)),
                None => inbox.recv().map_err(|_| None),
            };
            match next {
                Err(None) => break,
                Err(Some(uri)) => self
                    .guarded(|server| server.publish(&uri))
                    .unwrap_or_default(),
                Ok(Err(error)) => {
                    let reason = chr_lang::abridged_to(200, error);
                    self.show(
                        MessageType::ERROR,
                        format!("chr lsp could not read a message: {reason}"),
                    );
                }
                Ok(Ok(Message::Request(request))) => {
                    let refusal =
                        outdating(&request, &waiting).map(|code| Err(error(code, "outdated")));
                    let Request { id, method, params } = request;
                    let answer =
                        refusal.or_else(|| self.guarded(|server| server.request(&method, params)));
                    let response_result = answer
                        .unwrap_or_else(|| Err(error(ErrorCode::InternalError, "a fault in chr")));
                    self.outbox.push(
                        Response {
                            id,
                            response_result,
                        }
                        .into(),
                    );
                }
                Ok(Ok(Message::Notification(it))) if it.method == notices::Exit::METHOD => break,
                Ok(Ok(Message::Notification(it))) if self.stage == Stage::Running => {
                    if let Some(Err(error)) =
                        self.guarded(|server| server.notification(&it.method, it.params))
                    {
                        self.show(
                            MessageType::ERROR,
                            format!("chr lsp could not read {}: {error}", it.method),
                        );
                    }
                }
                Ok(Ok(_)) => {}
            }
            for message in self.outbox.drain(..) {
                message.write(&mut self.output)?;
            }
        }
        Ok(if self.stage == Stage::ShutDown {
            Ending::Orderly
        } else {
            Ending::Abrupt
        })
    }

    /// Does some work. A host's native may panic in the sandbox, and that must not cost the user the session.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let result = panic::catch_unwind(AssertUnwindSafe(|| work(self))).ok();
        if result.is_none() {
            self.show(
                MessageType::ERROR,
                "chr lsp met an internal error; its log has the details".into(),
            );
        }
        result
    }

    fn notify<N: notices::Notification>(&mut self, params: N::Params) {
        self.outbox
            .push(Notification::new(N::METHOD.into(), params).into());
    }

    fn show(&mut self, typ: MessageType, message: String) {
        self.notify::<notices::ShowMessage>(ShowMessageParams { typ, message });
    }

    fn is_able(&self, pointer: &str) -> bool {
        self.abilities.pointer(pointer) == Some(&Value::Bool(true))
    }

    /// The next document whose findings the editor lacks.
    fn next_due(&self) -> Option<Uri> {
        let documents = &self.workspace.documents;
        let mut all = self
            .latest
            .iter()
            .filter_map(|it| documents.get(it))
            .chain(documents.values());
        let due = all.find(|it| it.is_due && self.stage == Stage::Running)?;
        Some(due.uri.clone())
    }

    fn publish(&mut self, uri: &Uri) {
        let path = identity(uri);
        let Some(document) = self
            .workspace
            .documents
            .values_mut()
            .find(|it| it.uri == *uri)
        else {
            return;
        };
        document.is_due = false;
        let version = Some(document.version);
        let mut found = findings::by_file(&self.workspace.analysis(uri), &path);
        let own = found.remove(&path).unwrap_or_default();
        self.notify::<notices::PublishDiagnostics>(PublishDiagnosticsParams::new(
            uri.clone(),
            own,
            version,
        ));
        self.elsewhere.insert(path, found);
        self.publish_closed();
    }

    /// Updates the diagnostics of the files that open documents load. An open file has only its own.
    fn publish_closed(&mut self) {
        let documents = &self.workspace.documents;
        self.elsewhere
            .retain(|path, _| documents.contains_key(path));
        self.published
            .retain(|path, _| !documents.contains_key(path));
        let mut current: ByFile = self
            .published
            .keys()
            .map(|path| (path.clone(), Vec::new()))
            .collect();
        for (path, diagnostics) in self
            .elsewhere
            .values()
            .flatten()
            .filter(|it| !documents.contains_key(it.0))
        {
            let all = current.entry(path.clone()).or_default();
            let new: Vec<_> = diagnostics
                .iter()
                .filter(|it| !all.contains(it))
                .cloned()
                .collect();
            all.extend(new);
        }
        for (path, diagnostics) in &current {
            if let Some(uri) = self
                .workspace
                .uri(path)
                .filter(|_| self.published.get(path) != Some(diagnostics))
            {
                self.notify::<notices::PublishDiagnostics>(PublishDiagnosticsParams::new(
                    uri,
                    diagnostics.clone(),
                    None,
                ));
            }
        }
        current.retain(|_, diagnostics| !diagnostics.is_empty());
        self.published = current;
    }

    fn notification(&mut self, method: &str, params: Value) -> serde_json::Result<()> {
        fn read<N: notices::Notification>(params: Value) -> serde_json::Result<N::Params> {
            serde_json::from_value(params)
        }
        match method {
            notices::Initialized::METHOD
                if self.is_able("/workspace/didChangeWatchedFiles/dynamicRegistration") =>
            {
                let options = json!({"watchers": [{"globPattern": "**/*.{chr,pl,plt}"}]});
                let watch = json!({"id": "files", "method": notices::DidChangeWatchedFiles::METHOD, "registerOptions": options});
                let method = requests::RegisterCapability::METHOD.into();
                self.outbox
                    .push(Request::new(0.into(), method, json!({"registrations": [watch]})).into());
            }
            notices::DidOpenTextDocument::METHOD => {
                let opened = read::<notices::DidOpenTextDocument>(params)?.text_document;
                self.latest = Some(identity(&opened.uri));
                self.workspace.open(opened.uri, opened.version, opened.text);
            }
            notices::DidChangeTextDocument::METHOD => {
                let params = read::<notices::DidChangeTextDocument>(params)?;
                let changed = params.text_document;
                self.latest = Some(identity(&changed.uri));
                self.workspace
                    .change(&changed.uri, changed.version, params.content_changes);
            }
            notices::DidCloseTextDocument::METHOD => {
                let uri = read::<notices::DidCloseTextDocument>(params)?
                    .text_document
                    .uri;
                self.workspace.close(&uri);
                self.notify::<notices::PublishDiagnostics>(PublishDiagnosticsParams::new(
                    uri,
                    Vec::new(),
                    None,
                ));
                self.publish_closed();
            }
            notices::DidChangeWorkspaceFolders::METHOD => {
                let event = read::<notices::DidChangeWorkspaceFolders>(params)?.event;
                let folders = &mut self.workspace.folders;
                folders.retain(|path| event.removed.iter().all(|it| identity(&it.uri) != *path));
                folders.extend(event.added.iter().map(|it| identity(&it.uri)));
            }
            notices::DidSaveTextDocument::METHOD | notices::DidChangeWatchedFiles::METHOD => {
                self.workspace.files_changed()
            }
            _ => {}
        }
        Ok(())
    }

    fn initialize(&mut self, mut params: Value) -> Value {
        let listed = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = listed
            .map(|folder| &folder["uri"])
            .chain([&params["rootUri"]]);
        self.workspace.folders = uris
            .filter_map(|it| Some(identity(&it.as_str()?.parse().ok()?)))
            .collect();
        self.workspace.folders.dedup();
        self.abilities = params
            .get_mut("capabilities")
            .map(Value::take)
            .unwrap_or_default();
        self.stage = Stage::Running;
        json!({
            "serverInfo": {"name": "chr", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "textDocumentSync": {"openClose": true, "change": TextDocumentSyncKind::INCREMENTAL, "save": true},
                "codeActionProvider": {"codeActionKinds": [CodeActionKind::QUICKFIX]},
                "completionProvider": {},
                "definitionProvider": true,
                "documentHighlightProvider": true,
                "documentSymbolProvider": true,
                "hoverProvider": true,
                "referencesProvider": true,
                "renameProvider": {"prepareProvider": true},
                "semanticTokensProvider": {"legend": colours::legend(), "full": true},
                "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
            },
        })
    }

    /// Reads the parameters of a request, and writes what `handle` makes of them.
    fn answer<R: requests::Request>(
        &mut self,
        params: Value,
        handle: impl FnOnce(&mut Self, R::Params) -> Result<R::Result, String>,
    ) -> Answer {
        let params =
            serde_json::from_value(params).map_err(|it| error(ErrorCode::InvalidParams, it))?;
        let result =
            handle(self, params).map_err(|reason| error(ErrorCode::RequestFailed, reason))?;
        serde_json::to_value(result).map_err(|it| error(ErrorCode::InternalError, it))
    }

    fn in_file<T>(
        &mut self,
        uri: &Uri,
        ask: impl FnOnce(&Workspace, File) -> Option<T>,
    ) -> Option<T> {
        let analysis = self.workspace.analysis(uri);
        ask(&self.workspace, analysis.file(&identity(uri))?)
    }

    fn at_offset<T>(
        &mut self,
        at: &TextDocumentPositionParams,
        ask: impl FnOnce(&Workspace, File, usize) -> Option<T>,
    ) -> Option<T> {
        self.in_file(&at.text_document.uri, |workspace, file| {
            ask(workspace, file, Lines::new(file.text()).offset(at.position))
        })
    }

    fn at_name<T>(
        &mut self,
        at: &TextDocumentPositionParams,
        ask: impl FnOnce(&Workspace, File, &Name) -> T,
    ) -> Option<T> {
        self.at_offset(at, |workspace, file, offset| {
            Some(ask(workspace, file, file.name_at(offset)?))
        })
    }

    fn request(&mut self, method: &str, params: Value) -> Answer {
        match (&self.stage, method) {
            (Stage::New, requests::Initialize::METHOD) => return Ok(self.initialize(params)),
            (Stage::New, _) => {
                return Err(error(
                    ErrorCode::ServerNotInitialized,
                    "`initialize` must come first",
                ));
            }
            (Stage::ShutDown, _) => {
                return Err(error(ErrorCode::InvalidRequest, "the server has shut down"));
            }
            (_, requests::Initialize::METHOD) => {
                return Err(error(
                    ErrorCode::InvalidRequest,
                    "`initialize` comes only once",
                ));
            }
            _ => {}
        }
        // An editor asks for colours after each keystroke, and the findings should not wait for those.
        if let Some(uri) = self
            .next_due()
            .filter(|it| params["textDocument"]["uri"] == it.as_str())
        {
            self.publish(&uri);
            let written = self
                .outbox
                .drain(..)
                .try_for_each(|it| it.write(&mut self.output));
            written.map_err(|it| error(ErrorCode::InternalError, it))?;
        }
        match method {
            requests::Shutdown::METHOD => {
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            requests::HoverRequest::METHOD => {
                self.answer::<requests::HoverRequest>(params, |server, it| {
                    Ok(
                        server.at_offset(&it.text_document_position_params, |_, file, offset| {
                            hover::hover(file, offset)
                        }),
                    )
                })
            }
            requests::Completion::METHOD => {
                self.answer::<requests::Completion>(params, |server, it| {
                    Ok(
                        server.at_offset(&it.text_document_position, |_, file, offset| {
                            Some(completion::completion(file, offset).into())
                        }),
                    )
                })
            }
            requests::GotoDefinition::METHOD => {
                self.answer::<requests::GotoDefinition>(params, |server, it| {
                    Ok(server
                        .at_name(&it.text_document_position_params, references::definition)
                        .map(Into::into))
                })
            }
            requests::References::METHOD => {
                self.answer::<requests::References>(params, |server, it| {
                    Ok(
                        server.at_name(&it.text_document_position, |workspace, file, name| {
                            references::references(
                                workspace,
                                file,
                                name,
                                it.context.include_declaration,
                            )
                        }),
                    )
                })
            }
            requests::DocumentHighlightRequest::METHOD => self
                .answer::<requests::DocumentHighlightRequest>(params, |server, it| {
                    Ok(
                        server.at_name(&it.text_document_position_params, |_, file, name| {
                            references::highlights(file, name)
                        }),
                    )
                }),
            requests::PrepareRenameRequest::METHOD => self
                .answer::<requests::PrepareRenameRequest>(params, |server, at| {
                    let range = |file: File, name: &Name| {
                        PrepareRenameResponse::Range(Lines::new(file.text()).range(&name.span))
                    };
                    server
                        .at_name(&at, |_, file, name| {
                            rename::refusal(file, name).map_or(Ok(range(file, name)), Err)
                        })
                        .transpose()
                }),
            requests::Rename::METHOD => self.answer::<requests::Rename>(params, |server, it| {
                // The edits must fit the files as they are now, whatever has changed them.
                server.workspace.files_changed();
                let renaming = server
                    .at_name(&it.text_document_position, |workspace, file, name| {
                        rename::rename(workspace, file, name, &it.new_name)
                    });
                let renaming = renaming
                    .ok_or("there is no constraint, predicate, rule or variable here")??;
                renaming
                    .note
                    .into_iter()
                    .for_each(|note| server.show(MessageType::WARNING, note));
                Ok(Some(renaming.edit))
            }),
            requests::CodeActionRequest::METHOD => {
                self.answer::<requests::CodeActionRequest>(params, |server, it| {
                    let (uri, is_wanted) = (
                        &it.text_document.uri,
                        it.context
                            .only
                            .is_none_or(|it| it.contains(&CodeActionKind::QUICKFIX)),
                    );
                    Ok(server.in_file(uri, |_, file| {
                        is_wanted.then(|| findings::quick_fixes(file, uri, it.range))
                    }))
                })
            }
            requests::DocumentSymbolRequest::METHOD => self
                .answer::<requests::DocumentSymbolRequest>(params, |server, it| {
                    Ok(server.in_file(&it.text_document.uri, |_, file| {
                        Some(outline::outline(file).into())
                    }))
                }),
            requests::SemanticTokensFullRequest::METHOD => self
                .answer::<requests::SemanticTokensFullRequest>(params, |server, it| {
                    Ok(server.in_file(&it.text_document.uri, |_, file| {
                        Some(colours::colours(file).into())
                    }))
                }),
            _ => Err(error(
                ErrorCode::MethodNotFound,
                format!("`{method}` is not offered"),
            )),
        }
    }
}
