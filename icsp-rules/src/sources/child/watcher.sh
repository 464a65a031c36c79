# Leads a source's process group. It reads the id of the child, and at the end of its input ends the child's family.

# A child that reads the terminal has its whole group stopped, and one that runs `kill 0` has it ended.
trap '' HUP INT QUIT TERM TSTP TTIN TTOU
echo
read -r child
read -r _

# Each process with its parent and its group. In /proc they follow a name that may hold anything.
processes() {
    if [ -r /proc/self/stat ]; then
        cat /proc/[0-9]*/stat | sed -n 's/^\([0-9]*\) (.*) . \([0-9]*\) \([0-9]*\) .*/\1 \2 \3/p'
    else
        ps -A -o pid= -o ppid= -o pgid=
    fi
}

# The child, the members of this group, their descendants, and the members of the groups that any of those lead.
family() {
    processes | awk -v warden=$$ -v child="${child:-$$}" '
        { parent[$1] = $2; group[$1] = $3 }
        END {
            found[warden]; found[child]
            do {
                more = 0
                for (id in parent)
                    if (!(id in found) && (parent[id] in found || group[id] in found)) { found[id]; more = 1 }
            } while (more)
            for (id in found) if (id != warden && id in parent) print id
        }'
}

# Once stopped they start no more, so that a second look finds them all.
PATH=/usr/bin:/bin:$PATH
export LC_ALL=C
stopped=$(family)
kill -s STOP $stopped
kill -s KILL $(family) $stopped
kill -s KILL 0
