# Answers one request. The arguments are the request, the operators to heed, and the values: integers or records.

function member(object, key,    value) {
    if (!match(object, "\"" key "\":(\\[[^]]*\\]|[^,}]*)")) return ""
    value = substr(object, RSTART + length(key) + 3, RLENGTH - length(key) - 3)
    gsub(/\[|\]|"/, "", value)
    return value
}

function passes(op, v, w,    items, at) {
    if (op == "in") {
        for (at = split(w, items, ","); at > 0; at--) if (passes("eq", v, items[at])) return 1
        return 0
    }
    if (v !~ /^[a-z]/) { v += 0; w += 0 }
    return op ~ (v < w ? "lt|le|ne" : v > w ? "gt|ge|ne" : "le|ge|eq")
}

function meets(value,    conditions, at, op, field) {
    for (at = split(ARGV[1], conditions, "}"); at > 0; at--) {
        op = member(conditions[at], "op")
        field = member(conditions[at], "field")
        if (op == "" || !index(ARGV[2], op)) continue
        if (!passes(op, field == "" ? value : member(value, field), member(conditions[at], "value"))) return 0
    }
    return 1
}

BEGIN {
    skip = member(ARGV[1], "skip") + 0
    for (place = 3; place < ARGC; place++) {
        json = ARGV[place]
        gsub(/^r| /, "", json)
        gsub(/[a-z]+/, "\"&\"", json)
        if (meets(json) && skip-- == 0) { print "{\"values\": [" json "], \"more\": true}"; exit }
    }
    print "{\"values\": [], \"more\": false}"
}
