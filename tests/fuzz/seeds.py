"""A small valid input of each format, for the fuzzer to start from."""

BLOCKS = (
    "01 0900 0a3202 0200 c800c800"
    "02 1000 03000000 0000000000003440 f055 fc53"
    "03 0800 3ae20100 a00f 280a"
    "04 0b00 312073706565642030 2e33"
    "05 0200 c801"
)
POINTS = [(50 + n / 1000, 8.0, 100 + n) for n in range(4)]
NMEA = "GPGGA,120000.00,50{:02}.0000,N,00800.0000,E,1,08,0.9,100.0,M,47.0,M,,"
SEEDS = {
    "serial": (
        NMEA.format(0),
        "GNRMC,120000.00,A,5000.0000,N,00800.0000,E,40.0,90.0,010124,,,A,V",
    ),
    "logs": (
        "(1.000000) can0 0CF00400#F07D859B0FFF00A5\n(1.010000) can0 123##1F07D R\n(1.02) a 1#R\n",
        " (1.000001)  can0  0CF00400   [2]  F0 7D   '.}'\n  can0  123   [1]  00\n",
        " (2024-05-17 14:03:20.000001)  can0  RX - -  123   [1]  00\n",
        "Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n"
        "3974,0CF00400,true,Rx,1,2,F0,07,\n",
        "timestamp,arbitration_id,extended,remote,error,dlc,data\n1.5,0x123,0,0,0,2,8Ac=\n",
        "Time;Chn;ID;Event Type;DLC;Data\n0,01;1;CF00400x;CAN Frame;2;F0 07\n",
        "Line,Abs Time(Sec),Er,Tx,Network,Arb ID,Remote,Xtd,B1,B2,B3,B4,B5,B6,B7,B8\n"
        "1,0.1,F,F,HS CAN,123,F,F,F0,7,,,,,,\n",
        "***BUSMASTER Ver 3.2.2***\n***HEX***\n***SYSTEM MODE***\n"
        "14:03:20:0001 Rx 1 0x0CF00400 x 2 F0 07\n",
        "date Fri May 17 14:03:20 2024\nbase hex  timestamps absolute\n"
        "   0.010000 1  CF00400x        Rx   d 2 F0 07\n",
        ";$FILEVERSION=1.1\n;$STARTTIME=45429.5\n     1)        10.0  Rx     0CF00400  2  F0 07\n",
    ),
    "routes": (
        "distance_m,elevation_m,speed_limit_kmh\n0,10,80\n200,11,80\n400,10,50\n",
        "Run 3\nlat;lon;grade\ndeg;deg;%\n50,000;8,0;1,5\n50,002;8,0;-1\n50,004;8,0;0\n",
        "<s>,<v>,<grad>,<stop>\n0,80,1,0\n200,80,-1,0\n400,0,0,5\n",
        "time,speed_kmh,grade\n14:03:20,50,0\n14:03:21,51,0.01\n",
        "<gpx><trk><trkseg>{}</trkseg></trk></gpx>".format(
            "".join('<trkpt lat="{}" lon="{}"><ele>{}</ele></trkpt>'.format(*x) for x in POINTS)
        ),
        "<kml><LineString><coordinates>{}</coordinates></LineString></kml>".format(
            " ".join("{1},{0},{2}".format(*x) for x in POINTS)
        ),
        "".join(f"${NMEA.format(n)}\n" for n in range(3)),
    ),
}
