"""Sizes past which input is refused, each far above real use. docs/limits.md explains them."""

FILE_BYTES = 1_000_000_000
DOWNLOAD_BYTES = 50_000_000
DOWNLOAD_SECONDS = 30
YAML_BYTES = 50_000_000
YAML_VALUES = 5_000_000  # counted with every alias expanded
YAML_DEPTH = 60
XML_DEPTH = 60
IMPORT_DEPTH = 30
EXPRESSION_DEPTH = 20
EXPRESSION_CHARACTERS = 100_000
COMBINATIONS = 2_000
REFERENCES = 100  # sub-expressions and slices in one equation
SET_ELEMENTS = 100_000
SCENARIOS = 100_000  # of a GEMS study
MEMBERS = 50_000_000  # rows, or terms, of one component
TABLE_CELLS = 100_000_000  # counted after ragged rows are padded
WORKBOOK_BYTES = 500_000_000  # unpacked
WORKBOOK_RATIO = 200  # real sheets pack 5 to 30 times
METER_SLOTS = 20_000_000
DOCUMENT_SLOTS = 2_000_000  # that the periods of an ENTSO-E document claim
SWEEP_POINTS = 1_000_000
