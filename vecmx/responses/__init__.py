"""How the variables move each other: impulse responses, variance shares and causality."""
