"""The constraint classes, which `structura.constraints` exports."""
