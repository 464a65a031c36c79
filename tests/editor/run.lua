-- Runs the tests of `chr lsp` in Neovim: `nvim --headless --clean -c 'luafile tests/editor/run.lua'`, from the root of
-- the project. `CHR` names the command.

local ran, failures = pcall(function()
  local client, failures = dofile("tests/editor/client.lua"), 0
  local declare = assert(loadfile("tests/editor/tests.lua"))
  client.start()
  declare(client, function(name, body)
    local passed, reason = xpcall(body, debug.traceback)
    io.stdout:write(passed and "ok     " or "FAILED ", name, "\n", passed and "" or reason .. "\n")
    failures = failures + (passed and 0 or 1)
    client.close_all()
  end)
  return failures
end)
io.stdout:write(ran and failures .. " failed" or failures, "\n")
vim.cmd(ran and failures == 0 and "qall!" or "cquit")
