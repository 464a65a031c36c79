-- What a user of Neovim sees of `chr lsp`.

local client, test = ...
local equal, holds = client.equal, client.holds

local GRAPH = [[
:- chr_constraint
    edge/2,             % A road from one town to another.
    % The towns that *can* be reached.
    path(+any, +any).

once @ path(X, Y) \ path(X, Y) <=> true.
base @ edge(X, Y) ==> path(X, Y).
step @ edge(X, Y), path(Y, Z) ==> path(X, Z).

% The towns that a town leads to.
reached(From, Towns) :- findall(To, find_chr_constraint(path(From, To)), All), msort(All, Towns).

%?- edge('😀', b), maplist(edge(b), [c]),
%   writeln(edge(a, b)).
]]

test("findings follow the unsaved text, and their fixes mend it", function()
  client.open("typing.chr", ":- chr_constraint count/2.\ncount('é😀', N) <=> N > 0 | M is N - 1, count('é😀', M).\n")
  client.finds({})
  client.replace("M is N", "M = N")
  client.finds({ "unevaluated M = N - 1" })
  client.fix("^= N", "Change to `is`")
  client.finds({})
  client.replace("1, count", "1, conut")
  client.finds({ "undefined-predicate conut('é😀', M)" })
  client.fix("co^nut", "Change to `count`")
  client.replace("M).", "M), done(N).")
  client.fix("^done", "Declare the constraint `done/1`")
  client.finds({})
  equal(vim.split(client.text(), "\n")[2], ":- chr_constraint done/1.")
end)

test("a duplicate rule is moved to where it belongs", function()
  local first, second = "step @ e(X, Y), p(Y, Z) ==> p(X, Z).\n", "% No copies.\np(X, Y) \\ p(X, Y) <=> true.\n"
  client.open("late.chr", ":- chr_constraint e/2, p/2.\n" .. first .. second .. "% End.\n")
  client.finds({ "late-duplicate-rule p(Y, Z)" })
  client.fix("^step", "Move the duplicate rule up")
  equal(client.text(), ":- chr_constraint e/2, p/2.\n" .. second .. first .. "% End.\n")
  client.finds({})
end)

test("a file with CRLF and a byte-order mark has the same positions", function()
  client.open("dos.chr", "\239\187\191p('😀', One).\r\n\r\nq('é', Two).\r\n")
  client.finds({ "singleton One", "singleton Two" })
  client.fix("^Two", "Change to `_Two`")
  client.finds({ "singleton One" })
end)

test("findings cross imports, saved or not", function()
  client.write("imports/lib.chr", ":- module(lib, [item/1]).\n:- chr_constraint item/1.\nitem(Unused) <=> true.\n")
  client.open("imports/main.chr", ":- use_module(lib).\ngo :- item(1), extra.\n")
  client.finds({ "undefined-predicate extra" })
  client.finds({ "singleton Unused" }, "imports/lib.chr")
  equal(client.places("definition", "^item(1)"), { "lib.chr item/1." })
  equal(client.places("definition", "(^lib)"), { "lib.chr :- module(lib, [item/1])." })
  client.open("imports/lib.chr")
  client.replace("[item/1]).", "[item/1, extra/0]).\nextra.")
  client.finds({}, "imports/main.chr")
  vim.cmd("silent bwipeout!")
  client.finds({ "undefined-predicate extra" }, "imports/main.chr")
end)

test("a file that is not on disk yet can be imported", function()
  client.open("new/main.chr", ":- use_module(later).\ngo :- soon.\n")
  client.finds({ "file later" })
  client.open("new/later.chr")
  vim.api.nvim_buf_set_lines(0, 0, -1, true, { ":- module(later, [soon/0]).", "soon." })
  client.finds({}, "new/main.chr")
end)

test("an included file is read as a part of its program", function()
  client.write("whole/main.chr", ":- op(700, xfx, leq).\n:- chr_constraint (leq)/2.\n:- include(parts/order).\n")
  client.open("whole/parts/order.chr", "X leq X <=> true.\nX leq Y, Y leq Z ==> print(X).\n")
  client.finds({ "singleton Z" })
  equal(client.places("definition", "X ^leq X <=>"), { "main.chr leq)/2." })
end)

test("hover shows declarations, plans and the manual", function()
  client.open("hover.chr", GRAPH)
  equal(
    client.hover("==> ^path(X, Z)"),
    "```prolog\n:- chr_constraint path(+any, +any).\n```\n\nThe towns that \\*can\\* be reached.\n\n"
      .. "- Added by base, step\n- Kept by once, step\n- Removed by once\n- Looked for by reached/2"
  )
  holds(client.hover("'😀', b), maplist(^edge"), ":- chr_constraint edge/2.\n```\n\nA road from one town to another.")
  holds(client.hover("^reached(From"), "reached(From, Towns)\n```\n\nThe towns that a town leads to.")
  local plan = vim.fn.system({ "chr", "explain", "hover.chr", "step" })
  equal(client.hover("s^tep @"), "```text\n" .. plan .. "```")
  equal(client.hover("Z) =^=>"), "```text\n" .. plan .. "```")
  holds(client.hover("^msort"), "`sort/2,4` `msort/2` `keysort/2` `predsort/3`: Sort.")
  client.open("integers.chr", ":- use_module(library(clpfd)).\n:- dynamic p/1.\np(L) :- all_distinct(L).\n")
  holds(client.hover("^all_distinct"), "`all_distinct/1` removes every value")
  holds(client.hover("^dynamic"), "may be changed by `assert`")
end)

test("references tell which rules add, keep and remove a constraint", function()
  client.open("references/graph.chr", GRAPH)
  equal(#client.places("references", "once @ ^path"), 7)
  equal(client.places("references", "base @ ^edge"), {
    "graph.chr edge/2,             % A road from one town to another.",
    "graph.chr edge(X, Y) ==> path(X, Y).",
    "graph.chr edge(X, Y), path(Y, Z) ==> path(X, Z).",
    "graph.chr edge('😀', b), maplist(edge(b), [c]),",
    "graph.chr edge(b), [c]),",
  })
  client.go("once @ ^path")
  local kinds = vim.tbl_map(function(it)
    return vim.lsp.protocol.DocumentHighlightKind[it.kind]
  end, client.ask("documentHighlight"))
  equal(kinds, { "Text", "Read", "Write", "Write", "Read", "Write", "Read" })
  equal(client.places("definition", "msort(^All"), { "graph.chr All), msort(All, Towns)." })
end)

test("a rename changes every use and no data", function()
  client.open("rename/graph.chr", GRAPH)
  equal(client.rename("base @ ^edge", "road"), nil)
  equal(client.text(), (GRAPH:gsub("edge", "road", 5)))
  holds(client.messages[1], "graph.chr:14")
  client.rename("findall(^To", "Town")
  holds(client.text(), "findall(Town, find_chr_constraint(path(From, Town)), All)")
  client.rename("^step", "'one more'")
  holds(client.text(), "'one more' @ road")
  holds(client.rename("base @ ^road", "path"), "is taken")
  holds(client.rename("base @ ^road", "Road"), "is no atom")
  holds(client.rename("findall(^Town", "All"), "is taken")
  holds(client.rename("^msort", "order"), "is built in")
  client.finds({})
end)

test("a rename reaches the files that import a module, and no others", function()
  client.write("shared/user.pl", ":- use_module(lib, [item/1]).\ngo :- try(item(1)).\ntry(G) :- ignore(G).\n")
  client.write("shared/deep/alias.pl", ":- use_module('../lib', [item/1 as thing]).\ngo :- thing(1).\n")
  client.write("shared/stranger.pl", "item(1).\n")
  client.open("shared/lib.chr", ":- module(lib, [item/1]).\n:- chr_constraint item/1.\n")
  equal(client.rename("t ^item/1", "stock"), nil)
  equal(client.text("shared/lib.chr"), ":- module(lib, [stock/1]).\n:- chr_constraint stock/1.\n")
  equal(client.text("shared/user.pl"), ":- use_module(lib, [stock/1]).\ngo :- try(stock(1)).\ntry(G) :- ignore(G).\n")
  equal(client.text("shared/deep/alias.pl"), ":- use_module('../lib', [stock/1 as thing]).\ngo :- thing(1).\n")
  equal(vim.fn.bufnr("stranger.pl"), -1)
end)

test("an operator is renamed with its declaration", function()
  client.open("operator.chr", ":- op(700, xfx, ~).\n:- chr_constraint (~)/2.\nX~X <=> print(X~1).\n")
  equal(client.rename("X^~X", "like"), nil)
  equal(client.text(), ":- op(700, xfx, like).\n:- chr_constraint (like)/2.\nX like X <=> print(X like 1).\n")
end)

test("everything works in a file that does not parse", function()
  client.open("broken.chr", GRAPH)
  client.replace("% The towns that a", "new @ edge(From, Far), pa <=> F(.\n% The towns that a")
  client.finds({ "syntax (" })
  local function offered(marked)
    client.go(marked)
    return vim.tbl_map(function(it)
      return it.label
    end, client.ask("completion").items)
  end
  equal(offered("pa^ <=>")[1], "path")
  assert(vim.tbl_contains(offered("pa^ <=>"), "pairs_keys"))
  equal(offered("<=> F^"), { "Far", "From" })
  equal(offered("A ro^ad"), {})
  equal(offered(":- chr_c^onstraint"), { "chr_constraint" })
  holds(client.hover("new @ ^edge"), "A road from one town")
  holds(client.hover("^step"), "for each path(Y, Z) to keep: index on Y")
  local outline = vim.tbl_map(function(it)
    return it.name
  end, client.ask("documentSymbol"))
  equal(outline, { "edge/2", "path/2", "once", "base", "step", "new", "reached/2" })
  equal(client.rename("new @ ^edge", "road"), nil)
  holds(client.text(), "new @ road(From, Far)")
  holds(client.text(), "base @ road(X, Y)")
end)

test("colours tell constraints from predicates, and kept heads from removed ones", function()
  client.open("colours.chr", ':- chr_constraint p/1. /* é\n😀 */ r @ p(X) \\ p("s") <=> X > 1 | q(p), nl.\nq(_).\n')
  equal(client.colours(), {
    ":- keyword", "chr_constraint keyword", "p struct declaration", "/ operator", "1 number", "/* é comment",
    "😀 */ comment", "r macro definition", "@ keyword", "p struct readonly", "X variable", "\\ keyword",
    "p struct modification", '"s" string', "<=> keyword", "X variable", "> operator", "1 number", "| keyword",
    "q function", "p enumMember", "nl function defaultLibrary", "q function definition", "_ variable",
  })
end)

test("no side effect of a file is run", function()
  local effects = {
    "open('made', write, S), close(S)",
    "shell('touch made')",
    "make_directory(made)",
    "delete_file('effects.chr')",
    "writeln(noise), format(user_error, noise, []), read(_)",
    "halt",
  }
  local text = ""
  for number, effect in ipairs(effects) do
    local careful = ("catch((%s), _, true)"):format(effect)
    text = text .. (":- %s.\n:- initialization((%s)).\n:- if(%s).\n:- endif.\n"):format(effect, effect, careful)
    text = text .. ("term_expansion(t%d, []) :- %s.\nt%d.\n"):format(number, careful, number)
  end
  client.open("effects.chr", text .. "last(Unused).\n")
  holds(client.hover("^last("), "last(Unused)")
  client.finds({ "condition catch((halt), _, true)", "expansion t6", "singleton Unused" })
  equal({ vim.fn.glob("made"), vim.fn.glob("effects.chr"), client.messages }, { "", "effects.chr", {} })
end)

test("the tutorial's steps in the editor are as it says", function()
  local tutorial = table.concat(vim.fn.readfile(client.root .. "/docs/tutorial.md"), "\n")
  client.open("bounds.chr", tutorial:match("```prolog\n(.-)```"))
  client.finds({ "unevaluated L = max(L1, L2)" })
  client.fix("^L = max", "Change to `is`")
  client.finds({})
  holds(client.hover("^range(X, L, H)"), "- Added by intersect\n- Removed by empty, intersect")
  holds(client.hover("^intersect"), "index on X")
end)
