"""The forms that decoded events are shown in."""
