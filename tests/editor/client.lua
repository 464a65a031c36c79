-- Neovim's own client for the Language Server Protocol, set up as the manual says, and helpers that wait for it.

local client = { root = vim.fn.getcwd() }

--- The longest wait for the server, in milliseconds. Only a failing test waits that long.
local PATIENCE = 10000

function client.equal(actual, expected)
  if not vim.deep_equal(actual, expected) then
    error(("got %s\nexpected %s"):format(vim.inspect(actual), vim.inspect(expected)), 2)
  end
end

function client.holds(text, part)
  if not text:find(part, 1, true) then
    error(("%q is not in\n%s"):format(part, text), 2)
  end
end

--- The messages that the server has had shown.
client.messages = {}

--- Runs the manual's set-up in a new folder, with the command under test first on the path.
function client.start()
  local manual = table.concat(vim.fn.readfile("docs/editor.md"), "\n")
  vim.env.PATH = vim.fn.fnamemodify(vim.env.CHR or "target/debug/chr", ":p:h") .. ":" .. vim.env.PATH
  local folder = vim.fn.tempname() .. " é"
  vim.fn.mkdir(folder)
  vim.api.nvim_set_current_dir(folder)
  vim.o.swapfile = false
  vim.cmd("set shortmess+=F")
  vim.lsp.handlers["window/showMessage"] = function(_, shown)
    table.insert(client.messages, shown.message)
  end
  assert(loadstring(manual:match("```lua\n(.-)```")))()
end

function client.write(name, text)
  vim.fn.mkdir(vim.fn.fnamemodify(name, ":h"), "p")
  local file = assert(io.open(name, "wb"))
  file:write(text)
  file:close()
end

--- Opens a file, after writing it if there is a text.
function client.open(name, text)
  if text then
    client.write(name, text)
  end
  vim.cmd("silent edit " .. vim.fn.fnameescape(name))
  assert(vim.wait(PATIENCE, function()
    return #(vim.lsp.get_clients or vim.lsp.get_active_clients)() > 0
  end, 5))
end

function client.close_all()
  vim.cmd("silent %bwipeout!")
  client.messages = {}
end

function client.text(name)
  return table.concat(vim.api.nvim_buf_get_lines(name and vim.fn.bufnr(name) or 0, 0, -1, true), "\n") .. "\n"
end

--- Puts the cursor at the `^` of a piece of the buffer's text, and returns its line and byte column.
function client.go(marked)
  local before, after = marked:match("^(.-)%^(.*)$")
  for row, line in ipairs(vim.api.nvim_buf_get_lines(0, 0, -1, true)) do
    local start = line:find(before .. after, 1, true)
    if start then
      vim.o.virtualedit = "onemore"
      vim.api.nvim_win_set_cursor(0, { row, start - 1 + #before })
      return row - 1, start - 1 + #before
    end
  end
  error(marked .. " is not in the buffer", 2)
end

--- Edits the buffer as typing would, without saving it.
function client.replace(old, new)
  local row, column = client.go("^" .. old)
  vim.api.nvim_buf_set_text(0, row, column, row, column + #old, vim.split(new, "\n"))
end

--- Waits until the diagnostics of a file are these: each is a code, and the text that it underlines.
function client.finds(expected, name)
  local function found()
    local buffer, list = name and vim.fn.bufnr(name) or 0, {}
    for _, it in ipairs(buffer >= 0 and vim.diagnostic.get(buffer) or {}) do
      local lines = vim.api.nvim_buf_is_loaded(buffer) and vim.api.nvim_buf_get_lines(buffer, 0, -1, true)
      local line = (lines or vim.fn.readfile(name))[it.lnum + 1] or ""
      table.insert(list, (it.code or it.user_data.lsp.code) .. " " .. line:sub(it.col + 1, it.end_col))
    end
    return list
  end
  -- A request sends the edits that the client is holding back, and its answer comes after their findings.
  client.ask("documentSymbol")
  vim.wait(PATIENCE, function()
    return vim.deep_equal(found(), expected)
  end, 5)
  client.equal(found(), expected)
end

--- The result and the error of a request at the cursor.
function client.ask(method, more)
  local params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), more or {})
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, PATIENCE)))
  return answer.result, answer.error or answer.err
end

function client.hover(marked)
  client.go(marked)
  local result = client.ask("hover")
  return result and result.contents.value
end

--- The places that a request at some text gives, each as a file and the rest of its line.
function client.places(method, marked)
  client.go(marked)
  local found = client.ask(method, { context = { includeDeclaration = true } })
  return vim.tbl_map(function(it)
    return vim.fn.fnamemodify(it.filename, ":t") .. " " .. it.text:sub(it.col)
  end, vim.lsp.util.locations_to_items(found, "utf-16"))
end

--- Applies the quick fix that has this title.
function client.fix(marked, title)
  client.go(marked)
  local range = vim.lsp.util.make_range_params(0, "utf-16").range
  local actions = client.ask("codeAction", { range = range, context = { diagnostics = {} } })
  for _, action in ipairs(actions) do
    if action.title == title then
      return vim.lsp.util.apply_workspace_edit(action.edit, "utf-16")
    end
  end
  error(title .. " is not among " .. vim.inspect(actions), 2)
end

--- Renames the name at some text. Returns the server's reason if it refuses.
function client.rename(marked, new)
  client.go(marked)
  local edit, refusal = client.ask("rename", { newName = new })
  if refusal then
    return refusal.message
  end
  vim.lsp.util.apply_workspace_edit(edit, "utf-16")
end

--- Each semantic token as its text, its type and any modifier.
function client.colours()
  local server = (vim.lsp.get_clients or vim.lsp.get_active_clients)()[1]
  local legend = server.server_capabilities.semanticTokensProvider.legend
  local data, tokens, row, column = client.ask("semanticTokens/full").data, {}, 0, 0
  for at = 1, #data, 5 do
    row, column = row + data[at], (data[at] == 0 and column or 0) + data[at + 1]
    local line = vim.api.nvim_buf_get_lines(0, row, row + 1, true)[1]
    local from, to = vim.str_byteindex(line, column, true), vim.str_byteindex(line, column + data[at + 2], true)
    local token = line:sub(from + 1, to) .. " " .. legend.tokenTypes[data[at + 3] + 1]
    for position, modifier in ipairs(legend.tokenModifiers) do
      token = data[at + 4] == 2 ^ (position - 1) and token .. " " .. modifier or token
    end
    table.insert(tokens, token)
  end
  return tokens
end

return client
