<nodes>
  <node id="start" x="0" y="0.0"/>
  <node id="end" x="12000" y="-0.0"/>
  <node id="fork1" x="2000" y="138.6"/>
  <node id="merge1" x="2600" y="65.1"/>
  <node id="exit1" x="2280" y="64.5"/>
  <node id="entry1" x="2320" y="59.5"/>
  <node id="fork2" x="5500" y="-80.0"/>
  <node id="merge2" x="6100" y="16.7"/>
  <node id="exit2" x="5780" y="-81.5"/>
  <node id="entry2" x="5820" y="-75.0"/>
  <node id="fork3" x="9000" y="0.0"/>
  <node id="merge3" x="9600" y="-94.0"/>
  <node id="exit3" x="9280" y="-91.2"/>
  <node id="entry3" x="9320" y="-97.6"/>
</nodes>
