"""Training and trying: scenarios, their player, make-believe crews and the AVL simulator."""
