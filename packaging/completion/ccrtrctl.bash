# bash completion for ccrtrctl
_ccrtrctl() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} command='' choices='' one
    local commands='accept changes convert diff inspect merge pipe prefix-list reload routers show status validate'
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
        accept | reload | routers | status | validate) choices='--json' ;;
        changes | show) choices='--asn --json --prefix' ;;
        convert) choices="--output --slurm --to $reach" ;;
        diff) choices="--json --slurm --summary $reach" ;;
        inspect) choices="--json --records --strict $reach" ;;
        merge) choices="--output $reach" ;;
        pipe) choices='--no-proxy-header' ;;
        prefix-list) choices="--against --ca --json $reach" ;;
        esac
        choices+=' --help'
    elif [[ -z $command && $before != --control ]]; then
        choices=$commands
    fi
    # With no choice, bash completes file names.
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _ccrtrctl ccrtrctl
