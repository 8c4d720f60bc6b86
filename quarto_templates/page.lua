-- Lays a report's blocks out as one page or one PDF. Quarto and the embedded renderer both run this pandoc filter.
-- views/blocks/base.py writes the labels that it reads.

local folder = pandoc.path.directory(PANDOC_SCRIPT_FILE)

-- A file beside this one. In a project, its namesake in templates/ comes first.
local function read(name)
  local places = { folder }
  if folder:match("_extensions[/\\]r4subreport$") then table.insert(places, 1, folder .. "/../../templates") end
  for _, place in ipairs(places) do
    local file = io.open(place .. "/" .. name, "rb")
    if file then
      local text = file:read("a")
      file:close()
      return text
    end
  end
end

-- r4subreport's own commands keep each block in a file, out of Quarto's sight until now.
local function from_file(raw)
  if raw.text:match("^r4%-part%-%d+$") then
    raw.text = read(raw.text)
    return raw
  end
end

-- Inside a cell's box a heading would miss the contents, and Typst could neither break nor turn a page.
local function unboxed(div)
  if div.classes:includes("cell") then return div.content end
  if not div.classes:includes("cell-output") then return nil end
  local first = div.content[1]
  if FORMAT == "html" and first and first.t == "RawBlock" and not first.text:find("<!--r4-once:", 1, true) then
    return pandoc.Div(div.content, { class = "r4-output r4-scroll" })
  end
  return div.content
end

local function untitled_name()
  return read("name.txt") or pandoc.path.split_extension(pandoc.path.filename(quarto.doc.input_file))
end

-- The front matter's title block. Each of the patterns has a %s for every value that it shows.
local function title_block(meta, patterns)
  local function written(value)
    local words = pandoc.utils.type(value) == "Inlines" and value or pandoc.utils.stringify(value or "")
    return (pandoc.write(pandoc.Pandoc(pandoc.Plain(words)), FORMAT, { wrap_text = "none" }):gsub("\n$", ""))
  end
  local authors = pandoc.List(meta["by-author"] or {}):map(function(author) return written(author.name.literal) end)
  local facts = ""
  if #authors > 0 then facts = patterns.fact:format("Author", table.concat(authors, ", ")) end
  if meta.date then facts = facts .. patterns.fact:format("Date", written(meta.date)) end
  return patterns.title:format(written(meta.title), written(meta.subtitle), facts)
end

---- The page

local HTML_TITLE = {
  title = '<header class="r4-title"><h1>%s</h1><p>%s</p><dl class="r4-title-facts">%s</dl></header>',
  fact = "<div><dt>%s</dt><dd>%s</dd></div>",
}

local function html(text) return pandoc.RawBlock("html", text) end

local function new_id(heading, taken)
  local words = heading:lower():gsub("&#?%w+;", " "):gsub("[^a-z0-9]+", "-"):gsub("^[^a-z]+", ""):gsub("%-$", "")
  local stem = words == "" and "section" or words:sub(1, 60)
  local id, number = stem, 1
  while taken[id] do
    number = number + 1
    id = stem .. "-" .. number
  end
  taken[id] = true
  return id
end

local LABELLED = "()<!%-%-r4%-block (.-)%-%->(.-)<!%-%-/r4%-block%-%->()"

-- A notebook that version 0.1 executed has no labels. Only its outputs start with a bare wrapper.
local function with_labels_for_version_0_1(text)
  local content = text:match('^<div class="r4">[^\n]*\n(.*)\n</div>%s*$')
  if not content then return text end
  local function label(...) return "<!--r4-block " .. pandoc.json.encode({ ... }) .. "--><!--/r4-block-->" end
  local title = content:match('<header class="r4%-title"><h1>([^<]*)')
  if title then content = label("title", title) .. content end
  return (content:gsub('<h([1-6]) class="r4%-heading">([^<]*)</h%1>', function(level, heading)
    return label("heading", heading, tonumber(level))
  end))
end

-- A block's headings become pandoc's own, so that it lists them in the table of contents. A wrapper is dropped.
local function by_labels(text, taken, titles)
  local blocks, from = pandoc.Blocks({}), 1
  for start, label, markup, stop in text:gmatch(LABELLED) do
    local kind, title, more = table.unpack(pandoc.json.decode(label, false))
    blocks:insert(html(text:sub(from, start - 1)))
    if kind == "heading" then
      blocks:insert(pandoc.Header(math.tointeger(more), pandoc.RawInline("html", title), { id = new_id(title, taken) }))
    elseif kind == "title" then
      titles:insert({ text = title, facts = more })
      blocks:insert(html(markup))
    end
    from = stop
  end
  blocks:insert(html(text:sub(from)))
  return blocks:filter(function(block) return block.t == "Header" or block.text:find("%S") end)
end

-- What the site needs to know of a page: the facts under its title, and its headings. publish/site/markup.py reads it.
local function outline(blocks, facts)
  local headings = pandoc.List()
  blocks:walk({
    Header = function(header)
      local own = #header.content == 1 and header.content[1].t == "RawInline" and header.content[1].text
      local text = own or pandoc.utils.stringify(header):gsub("[&<]", { ["&"] = "&amp;", ["<"] = "&lt;" })
      headings:insert({ header.level, header.identifier, text })
    end,
  })
  return "<!--r4-outline " .. pandoc.json.encode({ pandoc.List(facts), headings }):gsub(">", "\\u003e") .. "-->"
end

local function page(doc)
  local meta, taken, assets, names, titles = doc.meta, {}, {}, pandoc.List(), pandoc.List()
  local function keep_asset(name, content)
    if not assets[name] and content ~= "" then
      assets[name] = content
      names:insert(name)
    end
    return ""
  end
  doc.blocks:walk({ Header = function(header) taken[header.identifier] = true end })
  doc.blocks = doc.blocks:walk({
    RawBlock = function(raw)
      if raw.format ~= "html" then return nil end
      local text, count = raw.text:gsub("<!%-%-r4%-once:([^>]*)%-%->(.-)<!%-%-/r4%-once%-%->", keep_asset)
      return by_labels(count > 0 and with_labels_for_version_0_1(text) or text, taken, titles)
    end,
  })
  local title = titles[1]
  if meta.title then doc.blocks:insert(1, html(title_block(meta, HTML_TITLE))) end
  meta.pagetitle = meta.title and pandoc.utils.stringify(meta.title)
    or title and pandoc.Inlines(pandoc.RawInline("html", title.text))
    or untitled_name()

  local head = pandoc.List({
    assets["blocks.css"] or "<style>" .. read("blocks.css") .. "</style>",
    "<style>" .. read("page.css") .. "</style>",
  })
  for _, name in ipairs(names) do
    if name ~= "blocks.css" then head:insert(assets[name]) end
  end
  head:insert(outline(doc.blocks, title and title.facts or {}))
  meta["r4-head"] = pandoc.Blocks(html(table.concat(head, "\n")))
  meta["r4-script"] = pandoc.Blocks(html("<script>" .. read("page.js") .. "</script>"))
  return doc
end

---- The PDF

local TYPST_TITLE = { title = '#r4-title("", [%s], [%s], (%s))', fact = '("%s", [%s]),' }
local SHORT = 1500 -- characters that may follow a heading onto a turned page
local LEAD = 400 -- characters that may stay with a picture, in the heading or in the words between

local function typst(text) return pandoc.RawBlock("typst", text) end

local function typst_string(text)
  return '"' .. text:gsub('[\\"\n\r]', function(sign) return ("\\u{%x}"):format(sign:byte()) end) .. '"'
end

-- A piece is one block, or something of the author's with the paragraphs that follow it.
local function pieces_of(blocks)
  local pieces, prose = pandoc.List(), nil
  for _, block in ipairs(blocks) do
    if block.t == "RawBlock" and block.format == "typst" and block.text:match("^\n?// r4%-") then
      for text in (block.text .. "\n// r4-next\n"):gmatch("(.-)\n// r4%-next\n") do
        local label, markup = text:match("^// r4%-block ([^\n]*)\n(.*)")
        local kind, title, landscape = table.unpack(label and pandoc.json.decode(label, false) or { "other" })
        markup = markup or text
        if markup:find("%S") then
          local scoped = pandoc.Blocks(typst("#[\n" .. markup .. "\n]")) -- a block's own rules end with it
          pieces:insert({ kind = kind, title = title, landscape = landscape, markup = markup, size = #markup, blocks = scoped })
        end
      end
      prose = nil
    else
      local kind = block.t == "Header" and "heading" or "words"
      local function more_than_words() kind = "other" end
      pandoc.Blocks(block):walk({ RawBlock = more_than_words, Image = more_than_words, Table = more_than_words })
      if kind ~= "words" or not prose then
        prose = { kind = kind, size = 0, blocks = pandoc.Blocks({}) }
        pieces:insert(prose)
      end
      prose.blocks:insert(block)
      prose.size = prose.size + #pandoc.utils.stringify(block)
    end
  end
  return pieces
end

local function is_heading(piece) return piece.kind == "title" or piece.kind == "heading" end

local function is_few_words(piece)
  return piece.kind == "title" or (piece.kind ~= "picture" and piece.kind ~= "other" and piece.size < SHORT)
end

-- A piece that asks for a landscape page takes the headings and few words around it along.
local function turn(pieces, index)
  local first, last = index, index
  for before = index - 1, 1, -1 do
    if not is_few_words(pieces[before]) then break end
    if is_heading(pieces[before]) then
      first = before
    elseif first < index and not (before == 2 and pieces[1].kind == "title") then
      break
    end
  end
  while pieces[last + 1] and is_few_words(pieces[last + 1]) and not is_heading(pieces[last + 1]) do
    last = last + 1
  end
  for place = first, last do pieces[place].is_turned = true end
end

-- A heading and a line or two that lead to a picture are not left behind on the page before.
local function keep_with_lead(pieces, index)
  for first = index - 1, math.max(index - 2, 1), -1 do
    local lead = pieces[first]
    local is_lead = (lead.kind == "heading" or lead.kind == "words") and lead.size <= LEAD
    if not is_lead or lead.is_turned ~= pieces[index].is_turned then return end
    if lead.kind == "heading" then
      lead.blocks:insert(1, typst("#block(width: 100%, above: 1.9em, breakable: false)["))
      pieces[index].blocks:insert(typst("]"))
      return
    end
  end
end

-- page.typ styles a markdown table through the figure around it, which Quarto 1.10 would leave out.
local function in_figure(table)
  table.classes = table.classes:filter(function(class) return class ~= "typst:no-figure" end)
  return table
end

local function pdf(doc)
  local meta, all = doc.meta, pieces_of(doc.blocks:walk({ Table = in_figure }))
  local theme = all:find_if(function(piece) return piece.kind == "theme" end)
  local pieces = all:filter(function(piece) return piece.kind ~= "theme" end)
  if meta.title then
    local block = pandoc.Blocks(typst(title_block(meta, TYPST_TITLE)))
    pieces:insert(1, { kind = "title", title = pandoc.utils.stringify(meta.title), blocks = block })
  end
  for index, piece in ipairs(pieces) do
    if piece.landscape then turn(pieces, index) end
  end
  for index, piece in ipairs(pieces) do
    if piece.kind == "picture" then keep_with_lead(pieces, index) end
  end

  local blocks, is_turned = pandoc.Blocks({}), nil
  for _, piece in ipairs(pieces) do
    if piece.is_turned ~= is_turned then
      is_turned = piece.is_turned
      blocks:insert(typst("#set page(flipped: " .. tostring(is_turned or false) .. ")"))
    end
    blocks:extend(piece.kind == "break" and { typst("#pagebreak(weak: true)") } or piece.blocks)
  end
  local title = pieces:find_if(function(piece) return piece.kind == "title" end)
  local name = typst_string(title and title.title or untitled_name())
  meta["r4-head"] = pandoc.Blocks(typst((theme and theme.markup or read("blocks.typ")) .. "\n#let r4-name = " .. name))
  return pandoc.Pandoc(blocks, meta)
end

function Pandoc(doc)
  doc.blocks = doc.blocks:walk({ RawBlock = from_file, RawInline = from_file }):walk({ Div = unboxed })
  return FORMAT == "typst" and pdf(doc) or page(doc)
end
