# An image from the .deb. BASE must be the Debian release that the package was built on.
#   ./dev package deb
#   podman build --format docker --file Containerfile --tag ccrtrd build/packages
ARG BASE=debian:12-slim
FROM ${BASE}

COPY ccrtrd_*.deb /tmp/
# The account has a fixed number, so that a volume keeps its owner from one image to the next.
# The package wants systemd-sysusers, which must not bring all of systemd with it.
# The first try needs no network, and succeeds on a base that has the libraries.
RUN groupadd --gid 8323 ccrtrd \
    && useradd --uid 8323 --gid 8323 --home-dir /var/lib/ccrtrd --shell /usr/sbin/nologin ccrtrd \
    && export DEBIAN_FRONTEND=noninteractive \
    && set -- apt-get install --yes --no-install-recommends ca-certificates /tmp/ccrtrd_*.deb \
    && if ! command -v systemd-sysusers; then set -- "$@" systemd-standalone-sysusers; fi \
    && { "$@" || { apt-get update && "$@"; }; } \
    && rm -rf /tmp/ccrtrd_*.deb /var/lib/apt/lists/* \
    && install --directory --owner ccrtrd --group ccrtrd --mode 750 /var/lib/ccrtrd

USER 8323:8323
# The control socket is in the volume too, so that the rest of the file system can be read-only.
ENV CCRTRD_CONTROL=/var/lib/ccrtrd/control
VOLUME /var/lib/ccrtrd
EXPOSE 8323
HEALTHCHECK --start-period=1m CMD ccrtrctl status || exit 1
ENTRYPOINT ["/usr/sbin/ccrtrd", "--state-dir", "/var/lib/ccrtrd", "--control", "/var/lib/ccrtrd/control"]
CMD ["--listen", "[::]:8323", "/var/lib/rpki-client"]
