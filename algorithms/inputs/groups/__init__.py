"""Groups of parameters that several algorithms share. Each module defines a group, and reads its values."""
