"""How few evaluations the default method needs when it is given no gradient."""
