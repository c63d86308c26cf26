"""The dialog for fitting a variogram and adjusting it by eye."""
