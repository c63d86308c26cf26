"""The desktop side: the plugin class, its menu and the variogram dialog."""
