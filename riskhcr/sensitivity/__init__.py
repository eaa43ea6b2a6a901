"""How far the risks and the advice depend on the weights."""
