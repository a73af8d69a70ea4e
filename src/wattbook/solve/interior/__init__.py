"""An interior point method for long LPs, whose work grows in step with their timesteps."""
