"""Maps of a network: where its places lie, what is drawn on them, and how.

`layout` puts the roads on the map. A `Scene` lists the lines and dots to draw there. `painting`
draws a scene as a figure, and `map.js` draws the same scene on the page when the reader zooms.
"""
