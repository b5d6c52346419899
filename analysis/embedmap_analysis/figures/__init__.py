"""The figures. `choose` picks one; each is drawn on a `page`."""
