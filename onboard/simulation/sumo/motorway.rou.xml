<routes>
  <!-- A pushy driver takes a sixth of the gap that a calm one wants, and heads for an exit late. -->
  <vTypeDistribution id="mix">
    <vType id="calm" probability="0.55" length="4.5" speedFactor="normc(0.95,0.1,0.7,1.3)"/>
    <vType id="pushy" probability="0.33" length="4.5" speedFactor="normc(1.05,0.1,0.8,1.4)" lcAssertive="6" lcStrategic="0.3"/>
    <vType id="lorry" probability="0.12" vClass="trailer" maxSpeed="24.5"/>
  </vTypeDistribution>
  <!-- Each exit takes 400 an hour, and each entry brings as many. -->
  <flow id="through" from="main1" to="main4" type="mix" period="exp(0.5000)" departLane="free" departSpeed="avg"/>
  <flow id="leaves1" from="main1" to="off1" type="mix" period="exp(0.1111)" departLane="free" departSpeed="avg"/>
  <flow id="leaves2" from="main1" to="off2" type="mix" period="exp(0.1111)" departLane="free" departSpeed="avg"/>
  <flow id="leaves3" from="main1" to="off3" type="mix" period="exp(0.1111)" departLane="free" departSpeed="avg"/>
  <flow id="joins1" from="on1" to="main4" type="mix" period="exp(0.1111)" departLane="free" departSpeed="avg"/>
  <flow id="joins2" from="on2" to="main4" type="mix" period="exp(0.1111)" departLane="free" departSpeed="avg"/>
  <flow id="joins3" from="on3" to="main4" type="mix" period="exp(0.1111)" departLane="free" departSpeed="avg"/>
</routes>
