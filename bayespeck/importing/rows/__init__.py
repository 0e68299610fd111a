"""From rows to readings and sections: joins, signs, series of dates, and second looks."""
