"""What a model predicts. Nothing here is stored."""
