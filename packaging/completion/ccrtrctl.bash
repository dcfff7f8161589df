# bash completion for ccrtrctl
_ccrtrctl() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} command='' choices='' one
    local commands='accept aspa changes check compare convert diff events exception export held help hold inspect merge'
    commands+=' pipe prefix-list reload repositories routers routes show status timeline validate what-if why'
    local verbs='allow ignore list remove'
    local reach='--bad-records --max-records --timeout --tls-ca --tls-certificate --tls-key'
    for one in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if [[ -z $command && " $commands " == *" $one "* ]]; then
            command=$one
        elif [[ $command == exception && " $verbs " == *" $one "* ]]; then
            command+=-$one
        fi
    done

    if [[ $before == --to ]]; then
        choices='bird ccr csv json openbgpd slurm'
    elif [[ $before == --bad-records ]]; then
        choices='refuse skip'
    elif [[ $before == --from ]]; then
        choices='customer peer provider route-server rs-client'
    elif [[ $word == -* ]]; then
        case $command in
        '') choices='--control --version' ;;
        accept | aspa | reload | repositories | routers | status) choices='--json' ;;
        changes) choices='--asn --follow --json --prefix --since --summary --until' ;;
        compare) choices="--json $reach" ;;
        convert) choices="--output --slurm --to $reach" ;;
        diff) choices="--asn --aspa-enforced --from --json --local-as --origin --prefix --routes --slurm --summary $reach" ;;
        events) choices='--follow --json --since --until' ;;
        exception-allow) choices='--comment --dry-run --for --force --json --max-length' ;;
        exception-ignore) choices='--asn --aspa --comment --dry-run --for --force --json --prefix' ;;
        exception-list) choices='--json --slurm' ;;
        exception-remove) choices='--dry-run --json' ;;
        export) choices='--at --json --output --to' ;;
        held) choices='--asn --id --json --prefix' ;;
        hold) choices='--for --json' ;;
        inspect) choices="--json --records --strict $reach" ;;
        merge) choices="--output $reach" ;;
        pipe) choices='--no-proxy-header' ;;
        prefix-list) choices="--against --ca --json $reach" ;;
        routes) choices='--asn --aspa-invalid --invalid --json --peer --prefix' ;;
        show) choices='--asn --at --json --prefix' ;;
        timeline) choices='--asn --json --max-records --prefix' ;;
        validate) choices="--against --aspa-enforced --at --from --json --local-as --origin --routes --slurm --strict $reach" ;;
        what-if) choices="--add --against --aspa --aspa-enforced --from --json --local-as --origin --remove --routes --slurm $reach" ;;
        why) choices='--at --from --json' ;;
        esac
        choices+=' --help'
    elif [[ $before == help || (-z $command && $before != --control) ]]; then
        choices=$commands
    elif [[ $before == exception ]]; then
        choices=$verbs
    fi
    # With no choice, bash completes file names.
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _ccrtrctl ccrtrctl
