"""The English weights. `meta.json`, beside this folder, is their manifest."""
