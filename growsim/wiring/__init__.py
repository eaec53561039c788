"""Models that connect somata without growing arbors, and the closed forms of reduced models."""
