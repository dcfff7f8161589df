# bash completion for ccrtrd
_ccrtrd() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} choices=
    case $before in
    --max-version) choices='0 1 2' ;;
    --on-stop) choices='close restart shutdown' ;;
    --when-stale) choices='refuse serve' ;;
    --log-level) choices='error warning info debug' ;;
    *)
        [[ $word != -* ]] || choices='--check --config --control --expire --failover-after --fetch-timeout --follow
            --help --hold-above --hold-time --http --listen --log-level --max-age --max-routers
            --max-routers-per-address --max-version --notify-interval --on-stop --poll --refresh --retry --slurm
            --state-dir --tls-ca --version --when-stale'
        ;;
    esac
    # With no choice, bash completes file names.
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _ccrtrd ccrtrd
