"""From grown networks to simpler descriptions: density fields, and the reduced models."""
