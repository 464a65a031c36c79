//! Environment variables and shell commands. `lib/on_demand/operating_system.pl` builds on these.

use std::process::Command;
use std::time::Duration;

use chr_core::{Call, Exception, Permission, ProgramBuilder, Term};
use hashbrown::HashMap;

/// How long to wait for a command between two checks of the limits.
const MOMENT: Duration = Duration::from_millis(2);

/// The variables that an engine has set, or with `None` unset. The process's own are shared with the host, and stay.
#[derive(Default)]
pub(super) struct Changes(pub(super) HashMap<String, Option<String>>);

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$getenv", 2, |call| {
        let name = permitted_name(call)?;
        let value = match call.state::<Changes>().0.get(&name) {
            Some(changed) => changed.clone(),
            None => std::env::var_os(name).map(|it| it.to_string_lossy().into_owned()),
        };
        value.map_or(Ok(false), |value| call.unify(1, Term::string(value)))
    });
    // The second argument is `[Value]`, or `[]` to unset.
    builder.native("$setenv", 2, |call| {
        let (name, value) = (permitted_name(call)?, call.get::<Vec<String>>(1)?.pop());
        call.state::<Changes>().0.insert(name, value);
        Ok(true)
    });
    builder.native("$shell", 2, shell);
}

fn permitted_name(call: &mut Call) -> Result<String, Exception> {
    let name = call.arg(0)?;
    call.require_in_general(Permission::Environment, &name)?;
    call.get(0)
}

/// `'$shell'(+Command, -Status)`. A limit ends the shell.
fn shell(call: &mut Call) -> Result<bool, Exception> {
    let subject = call.arg(0)?;
    call.require(Permission::Processes, &subject)?;
    let [program, flag] = if cfg!(windows) {
        ["cmd", "/C"]
    } else {
        ["/bin/sh", "-c"]
    };
    let mut command = Command::new(program);
    command.arg(flag).arg(call.get::<String>(0)?);
    for (name, value) in &call.state::<Changes>().0 {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    let mut child = command.spawn().map_err(Exception::host_error)?;
    let status = loop {
        if let Some(status) = child.try_wait().map_err(Exception::host_error)? {
            break status;
        }
        if let Err(limit) = call.poll() {
            _ = child.kill().and_then(|()| child.wait());
            return Err(limit);
        }
        std::thread::sleep(MOMENT);
    };
    let signalled = || Term::compound("shell", [subject, Term::string(status.to_string())]);
    let code = status.code().ok_or_else(|| Exception::error(signalled()))?;
    call.unify(1, i64::from(code))
}
