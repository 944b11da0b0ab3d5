"""What every part uses: errors, checked settings, kinds, parameters, estimates and the style of figures."""
