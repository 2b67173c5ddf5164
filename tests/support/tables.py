"""Small tables that users bring, as text."""

from support.scenes import box, layer

TENS, HALF = ",".join(["10"] * 12), ",".join(["50"] * 12)
# Net of harvest, corn is worth 900 an acre, beans 400 and wheat 240.
BUDGETS = f"""id,name,first_plant,last_plant,harvest,harvest_cost,yield,price,late_loss,dryout,substitute,row,\
jan,feb,mar,apr,may,jun,jul,aug,sep,oct,nov,dec
1,Corn,10Apr,10May,20Sep,100,200,5,10,2,5,cost,0,0,0,30,20,10,10,10,20,0,0,0
1,,,,,,,,,,,2,{TENS}
1,,,,,,,,,,,6,{HALF}
5,Beans,20May,10Jun,01Oct,100,50,10,25,0,,cost,{TENS}
5,,,,,,,,,,,6,{HALF}
24,Winter wheat,15Oct,15Jan,20Jul,60,50,6,10,0,,cost,{TENS}
24,,,,,,,,,,,6,{HALF}
"""


TENTHS = {"depth_m": [0, 10], "value": [0, 100]}
CURVES = """occtype,struct_id,category,component,depth,percent,sd,lower,upper
barn,,Farm,structure,0,0,,0,0
barn,,,structure,10,40,,10,100
barn,,,contents,0,0,0,,
barn,,,contents,10,20,4,,
,h1,,structure,0,0,,,
,h1,,structure,5,100,,,
"""

FAILURES = """dam,top_width,crest_length,dam_height,formation_h,mode
a,20,100,10,0.5,Overtopping
b,50,100,10,0.6,overtopping
c,120,100,10,,overtopping
d,10,100,10,2,piping
e,30,600,10,1,overtopping
f,,,,0.2,
"""

WORDS = [
    b"",
    b"-1",
    b"0",
    b"1e99",
    b"9" * 400,
    b"nan",
    b"inf",
    b"null",
    b'"',
    b",",
    b";",
    b"\n",
    b"\t",
    b"\0",
    b"\xff",
    "é洪²".encode(),
    b"[",
    b"{}",
    b"<",
    b" ",
]


def county(**fields):
    return layer("Polygon", [(box(-99, -99, 999, 99), {"county": "Mill", **fields})])
