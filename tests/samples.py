"""Small files that the tests of readers and the fuzzer share."""

MODEL = "Size: 1, 5, 10\nFile system: FAT, Fat32, NTFS\nCopy: <Size>, 20\n{ Size, Copy } @ 2\n"

KNAPSACKS = {
    "pisinger": "3 7.5\n10 2\n20 3.5\n30 4\n",
    "with its solution": "3 7.5\n10 2\n20 3.5\n30 4\n0 1 1\n",
    "jooken": "3\n0 10 2\n1 20 3.5\n2 30 4\n7.5\n",
    "set": "name_1\nn 3\nc 7.5\nz 50\ntime 0.00\n1,10,2,0\n2,20,3.5,1\n3,30,4,1\n-----\n",
    "json": '{"weights": [2, 3.5, 4],\n "capacity": 7.5}',
    "json items": '{"items": [{"weight": 2}, {"weight": 3.5}, {"weight": 4}], "capacity": 7.5}',
}
TABLE = 'id,name,price\n007,"Zoë, ""Z""",0.5\n8,"two\nlines",\n9,NA,12\n'
