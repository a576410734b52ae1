"""Files that are read whole: JSON documents and spreadsheets.

`json_text` tells a JSON document from other text, and `json_tables` finds its table. `archive`
opens a zip file, `sheet_survey` measures a workbook before it is loaded, and `spreadsheet` reads
it.
"""
