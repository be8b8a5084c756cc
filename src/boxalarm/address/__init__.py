"""From typed text to places: parsing, the gazetteer, the MSAG and the geocoder."""
