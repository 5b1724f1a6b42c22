<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,160.00" convBoundary="0.00,0.00,12000.00,320.00" origBoundary="0.00,-160.00,12000.00,160.00" projParameter="!"/>

    <edge id=":fork1_0" function="internal">
        <lane id=":fork1_0_0" index="0" speed="27.77" length="3.27" width="3.50" shape="1997.54,290.02 1998.50,289.94 1999.16,289.86 1999.81,289.73 2000.76,289.51"/>
    </edge>
    <edge id=":fork1_1" function="internal">
        <lane id=":fork1_1_0" index="0" speed="33.33" length="3.30" width="3.50" shape="1997.82,293.51 2001.09,293.23"/>
        <lane id=":fork1_1_1" index="1" speed="33.33" length="3.30" width="3.50" shape="1998.09,297.00 2001.40,296.72"/>
    </edge>
    <edge id=":fork2_0" function="internal">
        <lane id=":fork2_0_0" index="0" speed="27.77" length="3.21" width="3.50" shape="5499.53,71.10 5500.48,71.23 5501.13,71.30 5501.78,71.33 5502.73,71.35"/>
    </edge>
    <edge id=":fork2_1" function="internal">
        <lane id=":fork2_1_0" index="0" speed="33.33" length="3.19" width="3.50" shape="5499.04,74.56 5502.21,75.02"/>
        <lane id=":fork2_1_1" index="1" speed="33.33" length="3.19" width="3.50" shape="5498.55,78.03 5501.70,78.48"/>
    </edge>
    <edge id=":fork3_0" function="internal">
        <lane id=":fork3_0_0" index="0" speed="27.77" length="3.22" width="3.50" shape="8996.86,151.66 8997.80,151.49 8998.44,151.36 8999.07,151.20 8999.98,150.93"/>
    </edge>
    <edge id=":fork3_1" function="internal">
        <lane id=":fork3_1_0" index="0" speed="33.33" length="3.22" width="3.50" shape="8997.44,155.11 9000.61,154.57"/>
        <lane id=":fork3_1_1" index="1" speed="33.33" length="3.22" width="3.50" shape="8998.02,158.56 9001.19,158.03"/>
    </edge>
    <edge id=":main1-AddedOffRampNode_0" function="internal">
        <lane id=":main1-AddedOffRampNode_0_0" index="0" speed="33.33" length="8.32" width="3.50" shape="1846.06,304.36 1848.50,303.68 1849.94,302.39 1851.39,301.09 1853.82,300.39"/>
        <lane id=":main1-AddedOffRampNode_0_1" index="1" speed="33.33" length="8.32" width="3.50" shape="1846.06,304.36 1854.05,303.88"/>
        <lane id=":main1-AddedOffRampNode_0_2" index="2" speed="33.33" length="8.32" width="3.50" shape="1846.28,307.86 1854.27,307.37"/>
    </edge>
    <edge id=":main2-AddedOffRampNode_0" function="internal">
        <lane id=":main2-AddedOffRampNode_0_0" index="0" speed="33.33" length="8.32" width="3.50" shape="5348.14,53.77 5350.67,53.54 5352.34,52.55 5354.01,51.56 5356.54,51.35"/>
        <lane id=":main2-AddedOffRampNode_0_1" index="1" speed="33.33" length="8.32" width="3.50" shape="5348.14,53.77 5356.07,54.82"/>
        <lane id=":main2-AddedOffRampNode_0_2" index="2" speed="33.33" length="8.32" width="3.50" shape="5347.68,57.24 5355.61,58.29"/>
    </edge>
    <edge id=":main2-AddedOnRampNode_0" function="internal">
        <lane id=":main2-AddedOnRampNode_0_0" index="0" speed="33.33" length="8.00" width="3.50" shape="2743.38,197.14 2751.28,195.87"/>
        <lane id=":main2-AddedOnRampNode_0_1" index="1" speed="33.33" length="8.00" width="3.50" shape="2743.94,200.60 2751.84,199.33"/>
    </edge>
    <edge id=":main3-AddedOffRampNode_0" function="internal">
        <lane id=":main3-AddedOffRampNode_0_0" index="0" speed="33.33" length="8.32" width="3.50" shape="8847.24,180.14 8849.59,179.19 8850.89,177.76 8852.20,176.32 8854.55,175.37"/>
        <lane id=":main3-AddedOffRampNode_0_1" index="1" speed="33.33" length="8.32" width="3.50" shape="8847.24,180.14 8855.13,178.83"/>
        <lane id=":main3-AddedOffRampNode_0_2" index="2" speed="33.33" length="8.32" width="3.50" shape="8847.81,183.59 8855.70,182.28"/>
    </edge>
    <edge id=":main3-AddedOnRampNode_0" function="internal">
        <lane id=":main3-AddedOnRampNode_0_0" index="0" speed="33.33" length="8.00" width="3.50" shape="6244.90,195.25 6252.79,196.53"/>
        <lane id=":main3-AddedOnRampNode_0_1" index="1" speed="33.33" length="8.00" width="3.50" shape="6244.34,198.71 6252.23,199.99"/>
    </edge>
    <edge id=":main4-AddedOnRampNode_0" function="internal">
        <lane id=":main4-AddedOnRampNode_0_0" index="0" speed="33.33" length="8.00" width="3.50" shape="9744.20,42.31 9752.14,41.37"/>
        <lane id=":main4-AddedOnRampNode_0_1" index="1" speed="33.33" length="8.00" width="3.50" shape="9744.62,45.78 9752.56,44.84"/>
    </edge>
    <edge id=":merge1_0" function="internal">
        <lane id=":merge1_0_0" index="0" speed="25.00" length="3.26" width="3.50" shape="2597.15,216.44 2598.12,216.43 2598.78,216.40 2599.44,216.33 2600.39,216.18"/>
    </edge>
    <edge id=":merge1_1" function="internal">
        <lane id=":merge1_1_0" index="0" speed="33.33" length="3.28" width="3.50" shape="2597.70,220.14 2600.93,219.64"/>
        <lane id=":merge1_1_1" index="1" speed="33.33" length="3.28" width="3.50" shape="2598.22,223.60 2601.47,223.10"/>
    </edge>
    <edge id=":merge2_0" function="internal">
        <lane id=":merge2_0_0" index="0" speed="25.00" length="3.22" width="3.50" shape="6100.00,167.62 6100.92,167.89 6101.55,168.06 6102.19,168.19 6103.13,168.35"/>
    </edge>
    <edge id=":merge2_1" function="internal">
        <lane id=":merge2_1_0" index="0" speed="33.33" length="3.23" width="3.50" shape="6099.38,171.28 6102.56,171.80"/>
        <lane id=":merge2_1_1" index="1" speed="33.33" length="3.23" width="3.50" shape="6098.81,174.73 6101.99,175.26"/>
    </edge>
    <edge id=":merge3_0" function="internal">
        <lane id=":merge3_0_0" index="0" speed="25.00" length="3.21" width="3.50" shape="9597.34,57.33 9598.29,57.32 9598.94,57.29 9599.59,57.22 9600.54,57.10"/>
    </edge>
    <edge id=":merge3_1" function="internal">
        <lane id=":merge3_1_0" index="0" speed="33.33" length="3.20" width="3.50" shape="9597.82,61.00 9601.00,60.57"/>
        <lane id=":merge3_1_1" index="1" speed="33.33" length="3.20" width="3.50" shape="9598.30,64.47 9601.46,64.04"/>
    </edge>

    <edge id="main1" from="start" to="main1-AddedOffRampNode" priority="2" shape="0.00,160.00 50.00,168.40 100.00,176.70 150.00,185.00 200.00,193.30 250.00,201.40 300.00,209.40 350.00,217.30 400.00,225.10 450.00,232.60 500.00,240.00 550.00,247.10 600.00,254.00 650.00,260.70 700.00,267.10 750.00,273.10 800.00,278.90 850.00,284.30 900.00,289.40 950.00,294.20 1000.00,298.60 1050.00,302.60 1100.00,306.20 1150.00,309.40 1200.00,312.20 1250.00,314.50 1300.00,316.50 1350.00,318.00 1400.00,319.10 1450.00,319.80 1500.00,320.00 1550.00,319.80 1600.00,319.10 1650.00,318.00 1700.00,316.50 1750.00,314.50 1800.00,312.20 1850.00,309.40 1850.39,309.37">
        <lane id="main1_0" index="0" speed="33.33" length="1856.27" width="3.50" shape="0.87,154.82 50.86,163.22 100.86,171.52 150.86,179.82 200.85,188.12 250.83,196.22 300.82,204.22 350.81,212.11 400.79,219.91 450.77,227.41 500.75,234.80 550.73,241.90 600.71,248.80 650.68,255.49 700.65,261.89 750.62,267.89 800.58,273.68 850.55,279.08 900.52,284.18 950.48,288.97 1000.44,293.37 1050.40,297.37 1100.36,300.96 1150.31,304.16 1200.27,306.96 1250.23,309.25 1300.18,311.25 1350.14,312.75 1400.09,313.85 1450.05,314.55 1500.00,314.75 1549.95,314.55 1599.91,313.85 1649.86,312.75 1699.82,311.25 1749.77,309.25 1799.73,306.96 1846.06,304.36"/>
        <lane id="main1_1" index="1" speed="33.33" length="1856.27" width="3.50" shape="0.29,158.27 50.29,166.67 100.29,174.97 150.29,183.27 200.28,191.57 250.28,199.67 300.27,207.67 350.27,215.57 400.26,223.37 450.26,230.87 500.25,238.27 550.24,245.37 600.24,252.27 650.23,258.96 700.22,265.36 750.21,271.36 800.19,277.16 850.18,282.56 900.17,287.66 950.16,292.46 1000.15,296.86 1050.13,300.86 1100.12,304.45 1150.10,307.65 1200.09,310.45 1250.08,312.75 1300.06,314.75 1350.05,316.25 1400.03,317.35 1450.02,318.05 1500.00,318.25 1549.98,318.05 1599.97,317.35 1649.95,316.25 1699.94,314.75 1749.92,312.75 1799.91,310.45 1846.28,307.86"/>
    </edge>
    <edge id="main1-AddedOffRampEdge" from="main1-AddedOffRampNode" to="fork1" priority="2" shape="1850.39,309.37 1900.00,306.20 1950.00,302.60 2000.00,298.60">
        <lane id="main1-AddedOffRampEdge_0" index="0" speed="33.33" length="144.14" width="3.50" shape="1853.82,300.39 1899.41,297.47 1949.34,293.88 1997.54,290.02"/>
        <lane id="main1-AddedOffRampEdge_1" index="1" speed="33.33" length="144.14" width="3.50" shape="1854.05,303.88 1899.64,300.96 1949.60,297.37 1997.82,293.51"/>
        <lane id="main1-AddedOffRampEdge_2" index="2" speed="33.33" length="144.14" width="3.50" shape="1854.27,307.37 1899.88,304.45 1949.87,300.86 1998.09,297.00"/>
    </edge>
    <edge id="main2" from="main2-AddedOnRampNode" to="main2-AddedOffRampNode" priority="2" shape="2748.16,201.69 2750.00,201.40 2800.00,193.30 2850.00,185.00 2900.00,176.70 2950.00,168.40 3000.00,160.00 3050.00,151.60 3100.00,143.30 3150.00,135.00 3200.00,126.70 3250.00,118.60 3300.00,110.60 3350.00,102.70 3400.00,94.90 3450.00,87.40 3500.00,80.00 3550.00,72.90 3600.00,66.00 3650.00,59.30 3700.00,52.90 3750.00,46.90 3800.00,41.10 3850.00,35.70 3900.00,30.60 3950.00,25.80 4000.00,21.40 4050.00,17.40 4100.00,13.80 4150.00,10.60 4200.00,7.80 4250.00,5.50 4300.00,3.50 4350.00,2.00 4400.00,0.90 4450.00,0.20 4500.00,0.00 4550.00,0.20 4600.00,0.90 4650.00,2.00 4700.00,3.50 4750.00,5.50 4800.00,7.80 4850.00,10.60 4900.00,13.80 4950.00,17.40 5000.00,21.40 5050.00,25.80 5100.00,30.60 5150.00,35.70 5200.00,41.10 5250.00,46.90 5300.00,52.90 5350.00,59.30 5351.41,59.49">
        <lane id="main2_0" index="0" speed="33.33" length="2612.86" width="3.50" shape="2751.28,195.87 2799.15,188.12 2849.14,179.82 2899.14,171.52 2949.14,163.22 2999.13,154.82 3049.14,146.42 3099.14,138.12 3149.14,129.82 3199.15,121.52 3249.17,113.42 3299.18,105.42 3349.19,97.51 3399.21,89.71 3449.23,82.21 3499.25,74.80 3549.27,67.70 3599.29,60.80 3649.32,54.09 3699.35,47.69 3749.38,41.69 3799.42,35.88 3849.45,30.48 3899.48,25.38 3949.52,20.57 3999.56,16.17 4049.60,12.17 4099.64,8.56 4149.69,5.36 4199.73,2.56 4249.77,0.25 4299.82,-1.75 4349.86,-3.25 4399.91,-4.35 4449.95,-5.05 4500.00,-5.25 4550.05,-5.05 4600.09,-4.35 4650.14,-3.25 4700.18,-1.75 4750.23,0.25 4800.27,2.56 4850.31,5.36 4900.36,8.56 4950.40,12.17 5000.44,16.17 5050.48,20.57 5100.52,25.38 5150.55,30.48 5200.58,35.88 5250.62,41.69 5300.65,47.69 5348.14,53.77"/>
        <lane id="main2_1" index="1" speed="33.33" length="2612.86" width="3.50" shape="2751.84,199.33 2799.72,191.57 2849.71,183.27 2899.71,174.97 2949.71,166.67 2999.71,158.27 3049.71,149.87 3099.71,141.57 3149.71,133.27 3199.72,124.97 3249.72,116.87 3299.73,108.87 3349.73,100.97 3399.74,93.17 3449.74,85.67 3499.75,78.27 3549.76,71.17 3599.76,64.27 3649.77,57.56 3699.78,51.16 3749.79,45.16 3799.81,39.36 3849.82,33.96 3899.83,28.86 3949.84,24.06 3999.85,19.66 4049.87,15.66 4099.88,12.05 4149.90,8.85 4199.91,6.05 4249.92,3.75 4299.94,1.75 4349.95,0.25 4399.97,-0.85 4449.98,-1.55 4500.00,-1.75 4550.02,-1.55 4600.03,-0.85 4650.05,0.25 4700.06,1.75 4750.08,3.75 4800.09,6.05 4850.10,8.85 4900.12,12.05 4950.13,15.66 5000.15,19.66 5050.16,24.06 5100.17,28.86 5150.18,33.96 5200.19,39.36 5250.21,45.16 5300.22,51.16 5347.68,57.24"/>
    </edge>
    <edge id="main2-AddedOffRampEdge" from="main2-AddedOffRampNode" to="fork2" priority="2" shape="5351.41,59.49 5400.00,66.00 5450.00,72.90 5500.00,80.00">
        <lane id="main2-AddedOffRampEdge_0" index="0" speed="33.33" length="144.33" width="3.50" shape="5356.54,51.35 5401.18,57.33 5451.21,64.23 5499.53,71.10"/>
        <lane id="main2-AddedOffRampEdge_1" index="1" speed="33.33" length="144.33" width="3.50" shape="5356.07,54.82 5400.71,60.80 5450.73,67.70 5499.04,74.56"/>
        <lane id="main2-AddedOffRampEdge_2" index="2" speed="33.33" length="144.33" width="3.50" shape="5355.61,58.29 5400.24,64.27 5450.24,71.17 5498.55,78.03"/>
    </edge>
    <edge id="main2-AddedOnRampEdge" from="merge1" to="main2-AddedOnRampNode" priority="2" shape="2600.00,225.10 2650.00,217.30 2700.00,209.40 2748.16,201.69">
        <lane id="main2-AddedOnRampEdge_0" index="0" speed="33.33" length="144.22" width="3.50" acceleration="1" shape="2600.39,216.18 2648.64,208.66 2698.63,200.76 2742.83,193.69"/>
        <lane id="main2-AddedOnRampEdge_1" index="1" speed="33.33" length="144.22" width="3.50" shape="2600.93,219.64 2649.19,212.11 2699.18,204.22 2743.38,197.14"/>
        <lane id="main2-AddedOnRampEdge_2" index="2" speed="33.33" length="144.22" width="3.50" shape="2601.47,223.10 2649.73,215.57 2699.73,207.67 2743.94,200.60"/>
    </edge>
    <edge id="main3" from="main3-AddedOnRampNode" to="main3-AddedOffRampNode" priority="2" shape="6248.01,201.08 6250.00,201.40 6300.00,209.40 6350.00,217.30 6400.00,225.10 6450.00,232.60 6500.00,240.00 6550.00,247.10 6600.00,254.00 6650.00,260.70 6700.00,267.10 6750.00,273.10 6800.00,278.90 6850.00,284.30 6900.00,289.40 6950.00,294.20 7000.00,298.60 7050.00,302.60 7100.00,306.20 7150.00,309.40 7200.00,312.20 7250.00,314.50 7300.00,316.50 7350.00,318.00 7400.00,319.10 7450.00,319.80 7500.00,320.00 7550.00,319.80 7600.00,319.10 7650.00,318.00 7700.00,316.50 7750.00,314.50 7800.00,312.20 7850.00,309.40 7900.00,306.20 7950.00,302.60 8000.00,298.60 8050.00,294.20 8100.00,289.40 8150.00,284.30 8200.00,278.90 8250.00,273.10 8300.00,267.10 8350.00,260.70 8400.00,254.00 8450.00,247.10 8500.00,240.00 8550.00,232.60 8600.00,225.10 8650.00,217.30 8700.00,209.40 8750.00,201.40 8800.00,193.30 8850.00,185.00 8852.04,184.66">
        <lane id="main3_0" index="0" speed="33.33" length="2610.42" width="3.50" shape="6252.79,196.53 6300.82,204.22 6350.81,212.11 6400.79,219.91 6450.77,227.41 6500.75,234.80 6550.73,241.90 6600.71,248.80 6650.68,255.49 6700.65,261.89 6750.62,267.89 6800.58,273.68 6850.55,279.08 6900.52,284.18 6950.48,288.97 7000.44,293.37 7050.40,297.37 7100.36,300.96 7150.31,304.16 7200.27,306.96 7250.23,309.25 7300.18,311.25 7350.14,312.75 7400.09,313.85 7450.05,314.55 7500.00,314.75 7549.95,314.55 7599.91,313.85 7649.86,312.75 7699.82,311.25 7749.77,309.25 7799.73,306.96 7849.69,304.16 7899.64,300.96 7949.60,297.37 7999.56,293.37 8049.52,288.97 8099.48,284.18 8149.45,279.08 8199.42,273.68 8249.38,267.89 8299.35,261.89 8349.32,255.49 8399.29,248.80 8449.27,241.90 8499.25,234.80 8549.23,227.41 8599.21,219.91 8649.19,212.11 8699.18,204.22 8749.17,196.22 8799.15,188.12 8847.24,180.14"/>
        <lane id="main3_1" index="1" speed="33.33" length="2610.42" width="3.50" shape="6252.23,199.99 6300.27,207.67 6350.27,215.57 6400.26,223.37 6450.26,230.87 6500.25,238.27 6550.24,245.37 6600.24,252.27 6650.23,258.96 6700.22,265.36 6750.21,271.36 6800.19,277.16 6850.18,282.56 6900.17,287.66 6950.16,292.46 7000.15,296.86 7050.13,300.86 7100.12,304.45 7150.10,307.65 7200.09,310.45 7250.08,312.75 7300.06,314.75 7350.05,316.25 7400.03,317.35 7450.02,318.05 7500.00,318.25 7549.98,318.05 7599.97,317.35 7649.95,316.25 7699.94,314.75 7749.92,312.75 7799.91,310.45 7849.90,307.65 7899.88,304.45 7949.87,300.86 7999.85,296.86 8049.84,292.46 8099.83,287.66 8149.82,282.56 8199.81,277.16 8249.79,271.36 8299.78,265.36 8349.77,258.96 8399.76,252.27 8449.76,245.37 8499.75,238.27 8549.74,230.87 8599.74,223.37 8649.73,215.57 8699.73,207.67 8749.72,199.67 8799.72,191.57 8847.81,183.59"/>
    </edge>
    <edge id="main3-AddedOffRampEdge" from="main3-AddedOffRampNode" to="fork3" priority="2" shape="8852.04,184.66 8900.00,176.70 8950.00,168.40 9000.00,160.00">
        <lane id="main3-AddedOffRampEdge_0" index="0" speed="33.33" length="144.27" width="3.50" shape="8854.55,175.37 8898.57,168.07 8948.56,159.77 8996.86,151.66"/>
        <lane id="main3-AddedOffRampEdge_1" index="1" speed="33.33" length="144.27" width="3.50" shape="8855.13,178.83 8899.14,171.52 8949.14,163.22 8997.44,155.11"/>
        <lane id="main3-AddedOffRampEdge_2" index="2" speed="33.33" length="144.27" width="3.50" shape="8855.70,182.28 8899.71,174.97 8949.71,166.67 8998.02,158.56"/>
    </edge>
    <edge id="main3-AddedOnRampEdge" from="merge2" to="main3-AddedOnRampNode" priority="2" shape="6100.00,176.70 6150.00,185.00 6200.00,193.30 6248.01,201.08">
        <lane id="main3-AddedOnRampEdge_0" index="0" speed="33.33" length="144.25" width="3.50" acceleration="1" shape="6103.13,168.35 6151.43,176.37 6201.42,184.67 6245.46,191.80"/>
        <lane id="main3-AddedOnRampEdge_1" index="1" speed="33.33" length="144.25" width="3.50" shape="6102.56,171.80 6150.86,179.82 6200.85,188.12 6244.90,195.25"/>
        <lane id="main3-AddedOnRampEdge_2" index="2" speed="33.33" length="144.25" width="3.50" shape="6101.99,175.26 6150.29,183.27 6200.28,191.57 6244.34,198.71"/>
    </edge>
    <edge id="main4" from="main4-AddedOnRampNode" to="end" priority="2" shape="9748.80,47.04 9750.00,46.90 9800.00,41.10 9850.00,35.70 9900.00,30.60 9950.00,25.80 10000.00,21.40 10050.00,17.40 10100.00,13.80 10150.00,10.60 10200.00,7.80 10250.00,5.50 10300.00,3.50 10350.00,2.00 10400.00,0.90 10450.00,0.20 10500.00,0.00 10550.00,0.20 10600.00,0.90 10650.00,2.00 10700.00,3.50 10750.00,5.50 10800.00,7.80 10850.00,10.60 10900.00,13.80 10950.00,17.40 11000.00,21.40 11050.00,25.80 11100.00,30.60 11150.00,35.70 11200.00,41.10 11250.00,46.90 11300.00,52.90 11350.00,59.30 11400.00,66.00 11450.00,72.90 11500.00,80.00 11550.00,87.40 11600.00,94.90 11650.00,102.70 11700.00,110.60 11750.00,118.60 11800.00,126.70 11850.00,135.00 11900.00,143.30 11950.00,151.60 12000.00,160.00">
        <lane id="main4_0" index="0" speed="33.33" length="2260.60" width="3.50" shape="9752.14,41.37 9799.42,35.88 9849.45,30.48 9899.48,25.38 9949.52,20.57 9999.56,16.17 10049.60,12.17 10099.64,8.56 10149.69,5.36 10199.73,2.56 10249.77,0.25 10299.82,-1.75 10349.86,-3.25 10399.91,-4.35 10449.95,-5.05 10500.00,-5.25 10550.05,-5.05 10600.09,-4.35 10650.14,-3.25 10700.18,-1.75 10750.23,0.25 10800.27,2.56 10850.31,5.36 10900.36,8.56 10950.40,12.17 11000.44,16.17 11050.48,20.57 11100.52,25.38 11150.55,30.48 11200.58,35.88 11250.62,41.69 11300.65,47.69 11350.68,54.09 11400.71,60.80 11450.73,67.70 11500.75,74.80 11550.77,82.21 11600.79,89.71 11650.81,97.51 11700.82,105.42 11750.83,113.42 11800.85,121.52 11850.86,129.82 11900.86,138.12 11950.86,146.42 12000.87,154.82"/>
        <lane id="main4_1" index="1" speed="33.33" length="2260.60" width="3.50" shape="9752.56,44.84 9799.81,39.36 9849.82,33.96 9899.83,28.86 9949.84,24.06 9999.85,19.66 10049.87,15.66 10099.88,12.05 10149.90,8.85 10199.91,6.05 10249.92,3.75 10299.94,1.75 10349.95,0.25 10399.97,-0.85 10449.98,-1.55 10500.00,-1.75 10550.02,-1.55 10600.03,-0.85 10650.05,0.25 10700.06,1.75 10750.08,3.75 10800.09,6.05 10850.10,8.85 10900.12,12.05 10950.13,15.66 11000.15,19.66 11050.16,24.06 11100.17,28.86 11150.18,33.96 11200.19,39.36 11250.21,45.16 11300.22,51.16 11350.23,57.56 11400.24,64.27 11450.24,71.17 11500.25,78.27 11550.26,85.67 11600.26,93.17 11650.27,100.97 11700.27,108.87 11750.28,116.87 11800.28,124.97 11850.29,133.27 11900.29,141.57 11950.29,149.87 12000.29,158.27"/>
    </edge>
    <edge id="main4-AddedOnRampEdge" from="merge3" to="main4-AddedOnRampNode" priority="2" shape="9600.00,66.00 9650.00,59.30 9700.00,52.90 9748.80,47.04">
        <lane id="main4-AddedOnRampEdge_0" index="0" speed="33.33" length="144.36" width="3.50" acceleration="1" shape="9600.54,57.10 9648.86,50.62 9698.92,44.22 9743.78,38.83"/>
        <lane id="main4-AddedOnRampEdge_1" index="1" speed="33.33" length="144.36" width="3.50" shape="9601.00,60.57 9649.32,54.09 9699.35,47.69 9744.20,42.31"/>
        <lane id="main4-AddedOnRampEdge_2" index="2" speed="33.33" length="144.36" width="3.50" shape="9601.46,64.04 9649.77,57.56 9699.78,51.16 9744.62,45.78"/>
    </edge>
    <edge id="off1" from="fork1" to="exit1" priority="1" shape="1999.44,291.62 2280.00,224.50">
        <lane id="off1_0" index="0" speed="22.22" length="286.70" width="3.50" shape="2000.76,289.51 2279.59,222.80"/>
    </edge>
    <edge id="off2" from="fork2" to="exit2" priority="1" shape="5500.98,73.07 5780.00,78.50">
        <lane id="off2_0" index="0" speed="22.22" length="277.36" width="3.50" shape="5502.73,71.35 5780.03,76.75"/>
    </edge>
    <edge id="off3" from="fork3" to="exit3" priority="1" shape="8998.84,153.10 9280.00,68.80">
        <lane id="off3_0" index="0" speed="22.22" length="291.81" width="3.50" shape="8999.98,150.93 9279.50,67.12"/>
    </edge>
    <edge id="on1" from="entry1" to="merge1" priority="1" shape="2320.00,219.50 2598.92,218.18">
        <lane id="on1_0" index="0" speed="16.67" length="277.16" width="3.50" shape="2319.99,217.75 2597.15,216.44"/>
    </edge>
    <edge id="on2" from="entry2" to="merge2" priority="1" shape="5820.00,85.00 6101.15,169.79">
        <lane id="on2_0" index="0" speed="16.67" length="291.93" width="3.50" shape="5820.51,83.32 6100.00,167.62"/>
    </edge>
    <edge id="on3" from="entry3" to="merge3" priority="1" shape="9320.00,62.40 9599.07,59.06">
        <lane id="on3_0" index="0" speed="16.67" length="277.38" width="3.50" shape="9319.98,60.65 9597.34,57.33"/>
    </edge>
    <edge id="past1" from="fork1" to="merge1" priority="2" shape="2000.00,298.60 2050.00,294.20 2100.00,289.40 2150.00,284.30 2200.00,278.90 2250.00,273.10 2300.00,267.10 2350.00,260.70 2400.00,254.00 2450.00,247.10 2500.00,240.00 2550.00,232.60 2600.00,225.10">
        <lane id="past1_0" index="0" speed="33.33" length="601.29" width="3.50" shape="2001.09,293.23 2049.52,288.97 2099.48,284.18 2149.45,279.08 2199.42,273.68 2249.38,267.89 2299.35,261.89 2349.32,255.49 2399.29,248.80 2449.27,241.90 2499.25,234.80 2549.23,227.41 2597.70,220.14"/>
        <lane id="past1_1" index="1" speed="33.33" length="601.29" width="3.50" shape="2001.40,296.72 2049.84,292.46 2099.83,287.66 2149.82,282.56 2199.81,277.16 2249.79,271.36 2299.78,265.36 2349.77,258.96 2399.76,252.27 2449.76,245.37 2499.75,238.27 2549.74,230.87 2598.22,223.60"/>
    </edge>
    <edge id="past2" from="fork2" to="merge2" priority="2" shape="5500.00,80.00 5550.00,87.40 5600.00,94.90 5650.00,102.70 5700.00,110.60 5750.00,118.60 5800.00,126.70 5850.00,135.00 5900.00,143.30 5950.00,151.60 6000.00,160.00 6050.00,168.40 6100.00,176.70">
        <lane id="past2_0" index="0" speed="33.33" length="604.86" width="3.50" shape="5502.21,75.02 5550.77,82.21 5600.79,89.71 5650.81,97.51 5700.82,105.42 5750.83,113.42 5800.85,121.52 5850.86,129.82 5900.86,138.12 5950.86,146.42 6000.87,154.82 6050.86,163.22 6099.38,171.28"/>
        <lane id="past2_1" index="1" speed="33.33" length="604.86" width="3.50" shape="5501.70,78.48 5550.26,85.67 5600.26,93.17 5650.27,100.97 5700.27,108.87 5750.28,116.87 5800.28,124.97 5850.29,133.27 5900.29,141.57 5950.29,149.87 6000.29,158.27 6050.29,166.67 6098.81,174.73"/>
    </edge>
    <edge id="past3" from="fork3" to="merge3" priority="2" shape="9000.00,160.00 9050.00,151.60 9100.00,143.30 9150.00,135.00 9200.00,126.70 9250.00,118.60 9300.00,110.60 9350.00,102.70 9400.00,94.90 9450.00,87.40 9500.00,80.00 9550.00,72.90 9600.00,66.00">
        <lane id="past3_0" index="0" speed="33.33" length="604.48" width="3.50" shape="9000.61,154.57 9049.14,146.42 9099.14,138.12 9149.14,129.82 9199.15,121.52 9249.17,113.42 9299.18,105.42 9349.19,97.51 9399.21,89.71 9449.23,82.21 9499.25,74.80 9549.27,67.70 9597.82,61.00"/>
        <lane id="past3_1" index="1" speed="33.33" length="604.48" width="3.50" shape="9001.19,158.03 9049.71,149.87 9099.71,141.57 9149.71,133.27 9199.72,124.97 9249.72,116.87 9299.73,108.87 9349.73,100.97 9399.74,93.17 9449.74,85.67 9499.75,78.27 9549.76,71.17 9598.30,64.47"/>
    </edge>

    <junction id="end" type="dead_end" x="12000.00" y="160.00" incLanes="main4_0 main4_1" intLanes="" shape="12001.16,153.10 12000.00,160.00"/>
    <junction id="entry1" type="dead_end" x="2320.00" y="219.50" incLanes="" intLanes="" shape="2320.00,219.50 2319.98,216.00"/>
    <junction id="entry2" type="dead_end" x="5820.00" y="85.00" incLanes="" intLanes="" shape="5820.00,85.00 5821.01,81.65"/>
    <junction id="entry3" type="dead_end" x="9320.00" y="62.40" incLanes="" intLanes="" shape="9320.00,62.40 9319.96,58.90"/>
    <junction id="exit1" type="dead_end" x="2280.00" y="224.50" incLanes="off1_0" intLanes="" shape="2279.19,221.10 2280.00,224.50"/>
    <junction id="exit2" type="dead_end" x="5780.00" y="78.50" incLanes="off2_0" intLanes="" shape="5780.07,75.00 5780.00,78.50"/>
    <junction id="exit3" type="dead_end" x="9280.00" y="68.80" incLanes="off3_0" intLanes="" shape="9278.99,65.45 9280.00,68.80"/>
    <junction id="fork1" type="priority" x="2000.00" y="298.60" incLanes="main1-AddedOffRampEdge_0 main1-AddedOffRampEdge_1 main1-AddedOffRampEdge_2" intLanes=":fork1_0_0 :fork1_1_0 :fork1_1_1" shape="2001.55,298.46 2000.94,291.49 2001.16,291.21 2000.35,287.81 1999.27,288.06 1998.89,288.13 1998.50,288.18 1998.03,288.22 1997.40,288.27 1998.23,298.74">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="fork2" type="priority" x="5500.00" y="80.00" incLanes="main2-AddedOffRampEdge_0 main2-AddedOffRampEdge_1 main2-AddedOffRampEdge_2" intLanes=":fork2_0_0 :fork2_1_0 :fork2_1_1" shape="5501.44,80.21 5502.47,73.29 5502.70,73.10 5502.76,69.60 5501.66,69.58 5501.27,69.55 5500.88,69.51 5500.41,69.45 5499.78,69.36 5498.30,79.76">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="fork3" type="priority" x="9000.00" y="160.00" incLanes="main3-AddedOffRampEdge_0 main3-AddedOffRampEdge_1 main3-AddedOffRampEdge_2" intLanes=":fork3_0_0 :fork3_1_0 :fork3_1_1" shape="9001.48,159.75 9000.32,152.85 9000.49,152.60 8999.48,149.25 8998.42,149.56 8998.04,149.66 8997.66,149.74 8997.19,149.82 8996.57,149.93 8998.30,160.28">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="main1-AddedOffRampNode" type="priority" x="1850.39" y="309.37" incLanes="main1_0 main1_1" intLanes=":main1-AddedOffRampNode_0_0 :main1-AddedOffRampNode_0_1 :main1-AddedOffRampNode_0_2" shape="1854.38,309.12 1853.71,298.64 1850.73,299.74 1849.83,300.64 1848.93,301.54 1847.73,302.26 1845.95,302.62 1846.40,309.60">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="main2-AddedOffRampNode" type="priority" x="5351.41" y="59.49" incLanes="main2_0 main2_1" intLanes=":main2-AddedOffRampNode_0_0 :main2-AddedOffRampNode_0_1 :main2-AddedOffRampNode_0_2" shape="5355.37,60.02 5356.77,49.61 5353.63,50.11 5351.51,51.52 5350.20,52.01 5348.37,52.03 5347.44,58.97">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="main2-AddedOnRampNode" type="priority" x="2748.16" y="201.69" incLanes="main2-AddedOnRampEdge_0 main2-AddedOnRampEdge_1 main2-AddedOnRampEdge_2" intLanes=":main2-AddedOnRampNode_0_0 :main2-AddedOnRampNode_0_1" shape="2752.11,201.06 2751.01,194.15 2747.86,193.74 2745.70,192.37 2744.38,191.93 2742.55,191.96 2744.21,202.33">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="main3-AddedOffRampNode" type="priority" x="8852.04" y="184.66" incLanes="main3_0 main3_1" intLanes=":main3-AddedOffRampNode_0_0 :main3-AddedOffRampNode_0_1 :main3-AddedOffRampNode_0_2" shape="8855.99,184.01 8854.27,173.65 8851.41,175.04 8849.80,177.02 8848.69,177.86 8846.95,178.41 8848.10,185.32">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="main3-AddedOnRampNode" type="priority" x="6248.01" y="201.08" incLanes="main3-AddedOnRampEdge_0 main3-AddedOnRampEdge_1 main3-AddedOnRampEdge_2" intLanes=":main3-AddedOnRampNode_0_0 :main3-AddedOnRampNode_0_1" shape="6251.95,201.71 6253.07,194.80 6250.21,193.43 6248.60,191.46 6247.48,190.62 6245.74,190.07 6244.06,200.44">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="main4-AddedOnRampNode" type="priority" x="9748.80" y="47.04" incLanes="main4-AddedOnRampEdge_0 main4-AddedOnRampEdge_1 main4-AddedOnRampEdge_2" intLanes=":main4-AddedOnRampNode_0_0 :main4-AddedOnRampNode_0_1" shape="9752.77,46.58 9751.93,39.63 9748.80,39.08 9746.70,37.63 9745.40,37.14 9743.57,37.10 9744.82,47.52">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="merge1" type="priority" x="2600.00" y="225.10" incLanes="on1_0 past1_0 past1_1" intLanes=":merge1_0_0 :merge1_1_0 :merge1_1_1" shape="2601.74,224.83 2600.12,214.45 2599.03,214.62 2598.64,214.66 2598.25,214.68 2597.78,214.69 2597.14,214.69 2597.16,218.19 2597.44,218.41 2598.48,225.33">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="merge2" type="priority" x="6100.00" y="176.70" incLanes="on2_0 past2_0 past2_1" intLanes=":merge2_0_0 :merge2_1_0 :merge2_1_1" shape="6101.70,176.98 6103.42,166.62 6102.33,166.44 6101.95,166.36 6101.57,166.26 6101.12,166.13 6100.51,165.95 6099.49,169.30 6099.67,169.55 6098.52,176.45">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="merge3" type="priority" x="9600.00" y="66.00" incLanes="on3_0 past3_0 past3_1" intLanes=":merge3_0_0 :merge3_1_0 :merge3_1_1" shape="9601.70,65.77 9600.30,55.37 9599.20,55.51 9598.81,55.54 9598.43,55.56 9597.95,55.57 9597.32,55.58 9597.36,59.08 9597.58,59.27 9598.54,66.20">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="start" type="dead_end" x="0.00" y="160.00" incLanes="" intLanes="" shape="-0.00,160.00 1.16,153.10"/>

    <connection from="main1" to="main1-AddedOffRampEdge" fromLane="0" toLane="0" via=":main1-AddedOffRampNode_0_0" dir="s" state="M"/>
    <connection from="main1" to="main1-AddedOffRampEdge" fromLane="0" toLane="1" via=":main1-AddedOffRampNode_0_1" dir="s" state="M"/>
    <connection from="main1" to="main1-AddedOffRampEdge" fromLane="1" toLane="2" via=":main1-AddedOffRampNode_0_2" dir="s" state="M"/>
    <connection from="main1-AddedOffRampEdge" to="off1" fromLane="0" toLane="0" via=":fork1_0_0" dir="R" state="M"/>
    <connection from="main1-AddedOffRampEdge" to="past1" fromLane="1" toLane="0" via=":fork1_1_0" dir="s" state="M"/>
    <connection from="main1-AddedOffRampEdge" to="past1" fromLane="2" toLane="1" via=":fork1_1_1" dir="s" state="M"/>
    <connection from="main2" to="main2-AddedOffRampEdge" fromLane="0" toLane="0" via=":main2-AddedOffRampNode_0_0" dir="s" state="M"/>
    <connection from="main2" to="main2-AddedOffRampEdge" fromLane="0" toLane="1" via=":main2-AddedOffRampNode_0_1" dir="s" state="M"/>
    <connection from="main2" to="main2-AddedOffRampEdge" fromLane="1" toLane="2" via=":main2-AddedOffRampNode_0_2" dir="s" state="M"/>
    <connection from="main2-AddedOffRampEdge" to="off2" fromLane="0" toLane="0" via=":fork2_0_0" dir="R" state="M"/>
    <connection from="main2-AddedOffRampEdge" to="past2" fromLane="1" toLane="0" via=":fork2_1_0" dir="s" state="M"/>
    <connection from="main2-AddedOffRampEdge" to="past2" fromLane="2" toLane="1" via=":fork2_1_1" dir="s" state="M"/>
    <connection from="main2-AddedOnRampEdge" to="main2" fromLane="1" toLane="0" via=":main2-AddedOnRampNode_0_0" dir="s" state="M"/>
    <connection from="main2-AddedOnRampEdge" to="main2" fromLane="2" toLane="1" via=":main2-AddedOnRampNode_0_1" dir="s" state="M"/>
    <connection from="main3" to="main3-AddedOffRampEdge" fromLane="0" toLane="0" via=":main3-AddedOffRampNode_0_0" dir="s" state="M"/>
    <connection from="main3" to="main3-AddedOffRampEdge" fromLane="0" toLane="1" via=":main3-AddedOffRampNode_0_1" dir="s" state="M"/>
    <connection from="main3" to="main3-AddedOffRampEdge" fromLane="1" toLane="2" via=":main3-AddedOffRampNode_0_2" dir="s" state="M"/>
    <connection from="main3-AddedOffRampEdge" to="off3" fromLane="0" toLane="0" via=":fork3_0_0" dir="R" state="M"/>
    <connection from="main3-AddedOffRampEdge" to="past3" fromLane="1" toLane="0" via=":fork3_1_0" dir="s" state="M"/>
    <connection from="main3-AddedOffRampEdge" to="past3" fromLane="2" toLane="1" via=":fork3_1_1" dir="s" state="M"/>
    <connection from="main3-AddedOnRampEdge" to="main3" fromLane="1" toLane="0" via=":main3-AddedOnRampNode_0_0" dir="s" state="M"/>
    <connection from="main3-AddedOnRampEdge" to="main3" fromLane="2" toLane="1" via=":main3-AddedOnRampNode_0_1" dir="s" state="M"/>
    <connection from="main4-AddedOnRampEdge" to="main4" fromLane="1" toLane="0" via=":main4-AddedOnRampNode_0_0" dir="s" state="M"/>
    <connection from="main4-AddedOnRampEdge" to="main4" fromLane="2" toLane="1" via=":main4-AddedOnRampNode_0_1" dir="s" state="M"/>
    <connection from="on1" to="main2-AddedOnRampEdge" fromLane="0" toLane="0" via=":merge1_0_0" dir="s" state="M"/>
    <connection from="on2" to="main3-AddedOnRampEdge" fromLane="0" toLane="0" via=":merge2_0_0" dir="s" state="M"/>
    <connection from="on3" to="main4-AddedOnRampEdge" fromLane="0" toLane="0" via=":merge3_0_0" dir="s" state="M"/>
    <connection from="past1" to="main2-AddedOnRampEdge" fromLane="0" toLane="1" via=":merge1_1_0" dir="s" state="M"/>
    <connection from="past1" to="main2-AddedOnRampEdge" fromLane="1" toLane="2" via=":merge1_1_1" dir="s" state="M"/>
    <connection from="past2" to="main3-AddedOnRampEdge" fromLane="0" toLane="1" via=":merge2_1_0" dir="s" state="M"/>
    <connection from="past2" to="main3-AddedOnRampEdge" fromLane="1" toLane="2" via=":merge2_1_1" dir="s" state="M"/>
    <connection from="past3" to="main4-AddedOnRampEdge" fromLane="0" toLane="1" via=":merge3_1_0" dir="s" state="M"/>
    <connection from="past3" to="main4-AddedOnRampEdge" fromLane="1" toLane="2" via=":merge3_1_1" dir="s" state="M"/>

    <connection from=":fork1_0" to="off1" fromLane="0" toLane="0" dir="R" state="M"/>
    <connection from=":fork1_1" to="past1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":fork1_1" to="past1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":fork2_0" to="off2" fromLane="0" toLane="0" dir="R" state="M"/>
    <connection from=":fork2_1" to="past2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":fork2_1" to="past2" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":fork3_0" to="off3" fromLane="0" toLane="0" dir="R" state="M"/>
    <connection from=":fork3_1" to="past3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":fork3_1" to="past3" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":main1-AddedOffRampNode_0" to="main1-AddedOffRampEdge" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":main1-AddedOffRampNode_0" to="main1-AddedOffRampEdge" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":main1-AddedOffRampNode_0" to="main1-AddedOffRampEdge" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":main2-AddedOffRampNode_0" to="main2-AddedOffRampEdge" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":main2-AddedOffRampNode_0" to="main2-AddedOffRampEdge" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":main2-AddedOffRampNode_0" to="main2-AddedOffRampEdge" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":main2-AddedOnRampNode_0" to="main2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":main2-AddedOnRampNode_0" to="main2" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":main3-AddedOffRampNode_0" to="main3-AddedOffRampEdge" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":main3-AddedOffRampNode_0" to="main3-AddedOffRampEdge" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":main3-AddedOffRampNode_0" to="main3-AddedOffRampEdge" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":main3-AddedOnRampNode_0" to="main3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":main3-AddedOnRampNode_0" to="main3" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":main4-AddedOnRampNode_0" to="main4" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":main4-AddedOnRampNode_0" to="main4" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":merge1_0" to="main2-AddedOnRampEdge" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":merge1_1" to="main2-AddedOnRampEdge" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":merge1_1" to="main2-AddedOnRampEdge" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":merge2_0" to="main3-AddedOnRampEdge" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":merge2_1" to="main3-AddedOnRampEdge" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":merge2_1" to="main3-AddedOnRampEdge" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":merge3_0" to="main4-AddedOnRampEdge" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":merge3_1" to="main4-AddedOnRampEdge" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":merge3_1" to="main4-AddedOnRampEdge" fromLane="1" toLane="2" dir="s" state="M"/>

</net>
