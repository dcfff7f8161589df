Name:           ccrtrd
Version:        0.3.0
Release:        1%{?dist}
Summary:        RPKI-to-Router cache for Canonical Cache Representation files
# Code from the headers and static libraries of Boost (BSL-1.0), CLI11 (BSD-3-Clause), fmt and toml++ (MIT) is in the
# programs.
License:        ISC AND BSL-1.0 AND BSD-3-Clause AND MIT
Source0:        %{name}-%{version}.tar.gz

# On RHEL 10, CLI11, fmt and toml++ come from EPEL.
BuildRequires:  boost-devel >= 1.81
BuildRequires:  boost-static
BuildRequires:  cli11-devel
BuildRequires:  cli11-static
BuildRequires:  cmake >= 3.25
BuildRequires:  fmt-devel
BuildRequires:  gcc-c++ >= 12
BuildRequires:  pkgconfig(libcurl)
BuildRequires:  pkgconfig(libsystemd)
BuildRequires:  pkgconfig(openssl) >= 3
BuildRequires:  pkgconfig(sqlite3)
BuildRequires:  pkgconfig(zlib)
BuildRequires:  pkgconfig(bzip2)
BuildRequires:  pkgconfig(libxxhash)
BuildRequires:  systemd-rpm-macros
BuildRequires:  tomlplusplus-devel
Requires(post): systemd
%{?systemd_ordering}
Suggests:       openssh-server
Suggests:       rpki-client
Provides:       user(ccrtrd)
Provides:       group(ccrtrd)

%description
ccrtrd watches the output of an RPKI validator such as rpki-client, and keeps
BGP routers in step with it over the RPKI-to-Router protocol, versions 0 to 2.
It holds back the withdrawals of a suspect file, applies local exceptions, and
restarts without closing the routers' TCP connections.

ccrtrctl asks the running cache, and inspects, compares and converts files.

%prep
%autosetup

%build
%cmake -DCMAKE_BUILD_TYPE=Release -DBUILD_TESTING=OFF \
    -DCMAKE_INSTALL_SBINDIR=%{_sbindir} -DCCRTRD_UNIT_DIR=%{_unitdir}
%cmake_build

%install
%cmake_install

%check
%{buildroot}%{_sbindir}/ccrtrd --check --config %{buildroot}%{_sysconfdir}/ccrtrd/ccrtrd.toml
%{buildroot}%{_bindir}/ccrtrctl inspect --strict tests/data/run-1.ccr

%post
# No packaged file belongs to these accounts, so they need not exist earlier.
systemd-sysusers ccrtrd.conf || :
%systemd_post ccrtrd.service ccrtrd.socket ccrtrd-ssh.service

%preun
%systemd_preun ccrtrd.service ccrtrd.socket ccrtrd-ssh.service

%postun
# Only the daemon: a restart of its socket unit would stop it, and so close the routers' connections.
%systemd_postun_with_restart ccrtrd.service

%files
%license LICENSE
%doc %{_docdir}/ccrtrd/
%dir %{_sysconfdir}/ccrtrd
%config(noreplace) %{_sysconfdir}/ccrtrd/ccrtrd.toml
%config(noreplace) %{_sysconfdir}/ccrtrd/sshd_config
%{_bindir}/ccrtrctl
%{_sbindir}/ccrtrd
%{_libexecdir}/ccrtrd/
%{_unitdir}/ccrtrd.service
%{_unitdir}/ccrtrd.socket
%{_unitdir}/ccrtrd-ssh.service
%{_presetdir}/90-ccrtrd.preset
%{_sysusersdir}/ccrtrd.conf
%{_datadir}/ccrtrd/
%{_datadir}/bash-completion/completions/ccrtrd
%{_datadir}/bash-completion/completions/ccrtrctl
%{_mandir}/man5/ccrtrd.toml.5*
%{_mandir}/man8/ccrtrd.8*
%{_mandir}/man8/ccrtrctl.8*

%changelog
* Thu Dec 31 2026 Ccrtrd maintainers <maintainers@users.noreply.ccrtrd.example> - 0.3.0-1
- A guard that waits for evidence, repositories, what-if, watched routes, and extra sets

* Fri Dec 25 2026 Ccrtrd maintainers <maintainers@users.noreply.ccrtrd.example> - 0.2.0-1
- A journal, routes and their impact, exceptions, --protect, and a new page

* Fri Dec 25 2026 Ccrtrd maintainers <maintainers@users.noreply.ccrtrd.example> - 0.1.0-1
- First release
