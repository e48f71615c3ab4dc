"""Take each rule and guard of flight/ out in turn, and see a test fail."""
