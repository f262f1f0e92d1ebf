<?xml version="1.0" encoding="UTF-8"?>
<seiscomp>
  <module name="scrupture" category="Processing">
    <description>Images the rupture of large earthquakes from teleseismic P waves and derives a tsunami source.</description>
    <configuration>
      <parameter name="profile" type="string" default="adaptive" values="adaptive,roessler2010">
        <description>adaptive picks band, window, grid and length from the data. roessler2010 is the published recipe.</description>
      </parameter>
      <parameter name="threads" type="int" default="0" range="0:1024">
        <description>Threads of the compiled kernels; 0 uses every core available.</description>
      </parameter>
      <parameter name="defaultDepth" type="double" default="20" unit="km" range="0:800">
        <description>Depth assumed for an origin that has none. The result says so.</description>
      </parameter>
      <parameter name="arrays" type="list:string">
        <description>Names of your own arrays, each defined under array.NAME, or the preset sunda. Empty forms arrays automatically for each epicentre.</description>
      </parameter>
      <group name="array">
        <struct type="Array" link="arrays">
          <parameter name="latitude" type="double" range="-90:90">
            <description>Centre of the array.</description>
          </parameter>
          <parameter name="longitude" type="double" range="-180:360">
            <description>Centre of the array.</description>
          </parameter>
          <parameter name="radius" type="double" unit="deg" range="0:90">
            <description>Stations this close to the centre belong to the array.</description>
          </parameter>
          <parameter name="stations" type="list:string">
            <description>NET.STA codes, with wildcards, in place of a circle.</description>
          </parameter>
        </struct>
      </group>
      <group name="stations">
        <parameter name="minDistance" type="double" default="30" unit="deg" range="20:100">
          <description>Nearer P waves are triplicated by the upper mantle.</description>
        </parameter>
        <parameter name="maxDistance" type="double" default="100" unit="deg" range="30:105">
          <description>Farther P waves are diffracted by the core.</description>
        </parameter>
        <parameter name="minSnr" type="double" default="2" range="0:1000">
          <description>Least ratio of the P wave's rms amplitude to that of the noise before it.</description>
        </parameter>
      </group>
      <group name="imaging">
        <parameter name="band" type="list:double" unit="Hz" range="0.005:4">
          <description>Low and high corner of the pass band. Empty chooses it from the data.</description>
        </parameter>
        <parameter name="window" type="double" unit="s" range="2:120">
          <description>Length of the semblance window. Unset matches it to the band.</description>
        </parameter>
        <parameter name="gridSpacing" type="double" unit="km" range="2:100">
          <description>Distance between grid nodes. Unset matches it to the arrays' resolution.</description>
        </parameter>
        <parameter name="maxDuration" type="double" default="700" unit="s" range="60:1500">
          <description>Longest rupture that is followed.</description>
        </parameter>
        <parameter name="maxStations" type="int" default="80" range="3:5000">
          <description>Dense arrays are thinned evenly to this many stations.</description>
        </parameter>
        <parameter name="resamples" type="int" default="40" range="10:1000">
          <description>Number of resamplings of stations and arrays behind the 90% intervals.</description>
        </parameter>
        <parameter name="exact" type="boolean" default="false">
          <description>Stack every node at the full sample rate, with none of the speed-ups that approximate.</description>
        </parameter>
        <parameter name="calibration" type="file" options="read">
          <description>Location corrections written by scrupture calibrate.</description>
        </parameter>
      </group>
      <group name="methods">
        <parameter name="multiArray" type="boolean" default="true">
          <description>Multi-array semblance (Roessler et al., 2010).</description>
        </parameter>
        <parameter name="globalStack" type="boolean" default="true">
          <description>Stack of the whole network, corrected for the mechanism.</description>
        </parameter>
        <parameter name="termination" type="boolean" default="true">
          <description>Location of the end of the rupture (Lomax, 2005).</description>
        </parameter>
        <parameter name="slownessBeam" type="boolean" default="true">
          <description>Plane-wave beam on a small-aperture array.</description>
        </parameter>
        <parameter name="discriminants" type="boolean" default="true">
          <description>T0, Td, T50Ex and Mwpd.</description>
        </parameter>
        <parameter name="terminationPicker" type="string" default="envelope" values="envelope,lomax2005">
          <description>How the end of P is picked: envelope resists early bursts and long codas; lomax2005 is the published 90% of cumulative energy.</description>
        </parameter>
      </group>
    </configuration>
  </module>
</seiscomp>
