"""Read death series and fit models to them."""
