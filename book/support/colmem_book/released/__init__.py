"""What the examples of an earlier manual call, where the signature has since changed."""
