"""The schemes of Gibson, Kanade, Krohn and Varadarajan, a folder each. Start at `schemes`."""
