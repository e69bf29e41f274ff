rules:
  unpinned-uses:
    config:
      policies:
        # GitHub's own actions follow their major version, so that an unattended site gets their fixes.
        actions/*: ref-pin
