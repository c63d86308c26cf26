"""What every step uses: array helpers, errors, the ledger, progress and threads. It knows nothing of geology."""
