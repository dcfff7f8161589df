# bash completion for ccrtrd
_ccrtrd() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} choices=
    case $before in
    --max-version) choices='0 1 2' ;;
    --on-stop) choices='close restart shutdown' ;;
    --when-stale) choices='refuse serve' ;;
    --bad-records) choices='refuse skip' ;;
    --from) choices='customer peer provider route-server rs-client' ;;
    --log-format) choices='text json' ;;
    --log-level) choices='error warning info debug' ;;
    *)
        [[ $word != -* ]] || choices='--aspa-enforced --bad-records --bmp --check --config --control --expire
            --failover-after --fetch-timeout --follow --help --history-size --hold-above --hold-time --http
            --http-host --impact-above --keep-history --listen --local-as
            --log-format --log-level --max-age --max-records
            --max-routers --max-routers-per-address --max-version --notify-interval --on-stop --poll --protect
            --protect-for --refresh --retry --routes --slurm --state-dir --tls-ca --tls-certificate --tls-key --version
            --when-stale --independent --config-dir --from --strict --watch'
        ;;
    esac
    # With no choice, bash completes file names.
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _ccrtrd ccrtrd
