# Serves the integers that are its arguments. Tables make one condition at most, which lists the values allowed.
while read -r request; do
    skip=${request##*\"skip\":}
    skip=${skip%%[,\}]*}
    allowed=" $* "
    case $request in *\"value\":*) allowed=${request#*\"value\"} allowed="${allowed%%\}*} " ;; esac
    reply='{"values": [], "more": false}'
    for value; do
        case $allowed in *[!0-9]$value[!0-9]*) skip=$((skip - 1)) ;; *) continue ;; esac
        if [ $skip -lt 0 ]; then reply="{\"values\": [$value], \"more\": true}"; break; fi
    done
    echo "$reply"
done
