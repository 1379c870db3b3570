"""What all the stages share."""
