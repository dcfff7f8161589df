# bash completion for ccrtrctl
_ccrtrctl() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} command='' choices='' one
    local commands='accept changes convert diff events export inspect merge pipe prefix-list reload routers show'
    commands+=' status timeline validate why'
    local reach='--bad-records --max-records --timeout --tls-ca --tls-certificate --tls-key'
    for one in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        [[ -n $command || " $commands " != *" $one "* ]] || command=$one
    done

    if [[ $before == --to ]]; then
        choices='ccr csv json'
    elif [[ $before == --bad-records ]]; then
        choices='refuse skip'
    elif [[ $word == -* ]]; then
        case $command in
        '') choices='--control --version' ;;
        accept | reload | routers | status) choices='--json' ;;
        changes) choices='--asn --follow --json --prefix --since --until' ;;
        convert) choices="--output --slurm --to $reach" ;;
        diff) choices="--asn --json --prefix --slurm --summary $reach" ;;
        events) choices='--follow --json --since --until' ;;
        export) choices='--at --json --output --to' ;;
        inspect) choices="--json --records --strict $reach" ;;
        merge) choices="--output $reach" ;;
        pipe) choices='--no-proxy-header' ;;
        prefix-list) choices="--against --ca --json $reach" ;;
        show) choices='--asn --at --json --prefix' ;;
        timeline) choices='--asn --json --max-records --prefix' ;;
        validate | why) choices='--at --json' ;;
        esac
        choices+=' --help'
    elif [[ -z $command && $before != --control ]]; then
        choices=$commands
    fi
    # With no choice, bash completes file names.
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _ccrtrctl ccrtrctl
