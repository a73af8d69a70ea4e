# What other packages may import. Each name is loaded on first use.
from .archives import check_unpacked_size, position_of, unpacked
from .cells import Sheet, parse_numbers, proven_marks, read_cells, rectangle, sheet_of, which_decimal
from .disk import (
    PathLike,
    check_suffix,
    decode,
    demos_folder,
    no_collection,
    read_bytes,
    read_text,
    replacing,
    write_text,
)
from .downloads import download, in_time, is_address, shown
from .markup import parse_xml, text_at
from .spreadsheets import EXCEL_COLUMNS, CellFormula, as_text, with_unit, write_csv, write_excel
from .stamps import DAY, StampError, Stamps, as_index, is_stamp, parse_clock, parse_stamps, read_stamps, split_stamp
from .tex import declarations, escaped
from .workbooks import UNCALCULATED, check_size, uncalculated
from .yaml_io import assignments, dump_yaml, parse_yaml, plain, read_yaml, scalar
from .zone_labels import LABELS, offset_in_zone

__all__ = [
    "CellFormula",
    "DAY",
    "EXCEL_COLUMNS",
    "LABELS",
    "PathLike",
    "Sheet",
    "StampError",
    "Stamps",
    "UNCALCULATED",
    "as_index",
    "as_text",
    "assignments",
    "check_size",
    "check_suffix",
    "check_unpacked_size",
    "declarations",
    "decode",
    "demos_folder",
    "download",
    "dump_yaml",
    "escaped",
    "in_time",
    "is_address",
    "is_stamp",
    "no_collection",
    "offset_in_zone",
    "parse_clock",
    "parse_numbers",
    "parse_stamps",
    "parse_xml",
    "parse_yaml",
    "plain",
    "position_of",
    "proven_marks",
    "read_bytes",
    "read_cells",
    "read_stamps",
    "read_text",
    "read_yaml",
    "rectangle",
    "replacing",
    "scalar",
    "sheet_of",
    "shown",
    "split_stamp",
    "text_at",
    "uncalculated",
    "unpacked",
    "which_decimal",
    "with_unit",
    "write_csv",
    "write_excel",
    "write_text",
]
