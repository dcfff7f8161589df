"""A private RPKI repository for rpki-client to validate offline."""
