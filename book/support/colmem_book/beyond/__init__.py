"""Did the reform work? The papers' methods on one footing, and how far their answers hold."""
