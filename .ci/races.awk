# Shortens ThreadSanitizer's reports: each distinct one is printed once, with the top of its two stacks.
# Only frames under the folder `root` count, which leaves out the standard library's.

BEGIN { shown_frames = 6; compared_frames = 2 }

/^WARNING: / {
    sub(/ \(pid=.*/, "")
    text = $0 "\n"
    key = $0
    stacks = 0
}

/^  [A-Z].*:$/ {
    frames = 0
    if (++stacks <= 2) text = text $0 "\n"
}

/^    #/ && stacks <= 2 && (start = index($0, root)) && ++frames <= shown_frames {
    place = substr($0, start + length(root))
    sub(/ .*/, "", place)
    name = substr($0, 1, start - 2)
    sub(/^ *#[0-9]+ /, "", name)
    text = text "    " place " " substr(name, 1, 80) "\n"
    if (frames <= compared_frames) key = key " " place
}

/^SUMMARY: / && !count[key]++ { first[key] = text }

END { for (key in first) print first[key] "  Times reported: " count[key] "\n" }
