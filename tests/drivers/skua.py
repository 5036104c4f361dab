"""The ship that docs/commissioning.md commissions: its book, and what its instruments hold."""

import struct

from openpyxl import Workbook


def write_book(path):
    book = Workbook()
    book.remove(book.active)
    for tank, area_m2 in ((1, 900), (2, 1500)):
        volumes = book.create_sheet(f"Tank {tank} volume")
        volumes.append(["Level (cm)", "Volume (m³)"])
        for cm in range(0, 2701, 10):
            volumes.append([cm, area_m2 * cm // 100])
        trim = book.create_sheet(f"Tank {tank} trim")
        trim.append(["Trim correction (mm)"])
        trim.append(["Level (cm)", "Trim -1 m", "Trim 0 m", "Trim 1 m", "Trim 2 m"])
        for cm in range(0, 2701, 100):
            trim.append([cm, 60, 0, -60, -120])
    book.save(path)


def registers():
    """By wire address, with each float's low word first."""
    words = dict.fromkeys(range(24), 0)
    for address, number in {0: 26543.6, 4: 121.7, 10: 26102, 14: 122.4, 20: 0.5}.items():
        words[address + 1], words[address] = struct.unpack(">2H", struct.pack(">f", number))
    return words | {2: -1601 % 2**16, 3: -1414 % 2**16, 12: -1602 % 2**16, 13: -1398 % 2**16}
