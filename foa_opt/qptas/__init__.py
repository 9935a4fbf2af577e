"""The approximation schemes of Gibson, Kanade, Krohn and Varadarajan."""
