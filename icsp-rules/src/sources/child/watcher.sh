# Leads a source's process group. Reads the child's id, and at the end of its input kills the child and its descendants.

# A child that reads the terminal has its whole group stopped, and one that runs `kill 0` has it ended.
trap '' HUP INT QUIT TERM TSTP TTIN TTOU
echo
read -r child
read -r _

# Prints each process with its parent and its group. In /proc those follow a name that may hold anything.
processes() {
    if [ -r /proc/self/stat ]; then
        cat /proc/[0-9]*/stat | sed -n 's/^\([0-9]*\) (.*) . \([0-9]*\) \([0-9]*\) .*/\1 \2 \3/p'
    else
        ps -A -o pid= -o ppid= -o pgid=
    fi
}

# The child, the members of this group, their descendants, and the members of the groups that any of those lead.
tree() {
    processes | awk -v watcher=$$ -v child="${child:-$$}" '
        { parent[$1] = $2; group[$1] = $3 }
        END {
            found[watcher]; found[child]
            do {
                more = 0
                for (id in parent)
                    if (!(id in found) && (parent[id] in found || group[id] in found)) { found[id]; more = 1 }
            } while (more)
            for (id in found) if (id != watcher && id in parent) print id
        }'
}

# A stopped process cannot fork, so the second listing is complete.
PATH=/usr/bin:/bin:$PATH
export LC_ALL=C
stopped=$(tree)
kill -s STOP $stopped
kill -s KILL $(tree) $stopped
kill -s KILL 0
