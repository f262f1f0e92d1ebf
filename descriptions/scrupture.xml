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
      <parameter name="recordstream" type="list:string" default="slink://localhost:18000">
        <description>Waveform sources: slink://, fdsnws://, fdsnwss://, sdsarchive://, combined:// or files.</description>
      </parameter>
      <parameter name="scheduler" type="string">
        <description>Address of a dask.distributed scheduler, such as tcp://host:8786, whose workers stack the arrays. Unset computes locally.</description>
      </parameter>
      <parameter name="agencyID" type="string">
        <description>Agency named in what is published.</description>
      </parameter>
      <parameter name="author" type="string" default="@appname@@@@hostname@">
        <description>Author named in what is published.</description>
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
        <parameter name="exclude" type="list:string">
          <description>Channels to leave out, as NET.STA or NET.STA.LOC.CHA, with the wildcards * and ?.</description>
        </parameter>
        <parameter name="refresh" type="double" default="3600" unit="s" range="0.1:10000000">
          <description>How often inventory and bindings are read again.</description>
        </parameter>
        <parameter name="bindings" type="directory">
          <description>Folder of SeisComP key files with the station bindings. Unset is etc/key inside SeisComP.</description>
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
      <group name="connection">
        <parameter name="server" type="string">
          <description>The bus: [scmp[s]://]host[:port][/queue] for scmaster, zmq://host:port for the embedded one. Unset is localhost/production inside SeisComP and zmq://127.0.0.1:18190 elsewhere.</description>
        </parameter>
        <parameter name="username" type="string" default="scrupture">
          <description>Client name on scmaster.</description>
        </parameter>
        <parameter name="primaryGroup" type="string" default="EVENT">
          <description>scmaster group that receives the comment on the event.</description>
        </parameter>
        <parameter name="subscriptions" type="list:string" default="EVENT,LOCATION,MAGNITUDE,FOCMECH">
          <description>Groups that carry origins, magnitudes, mechanisms and events.</description>
        </parameter>
        <parameter name="timeout" type="double" default="3" unit="s" range="0.1:600">
          <description>Time allowed for connecting to scmaster.</description>
        </parameter>
      </group>
      <group name="bus">
        <parameter name="url" type="string">
          <description>An embedded bus (zmq://host:port) to use beside scmaster. It receives the full QuakeML and brings GNSS offsets and requests.</description>
        </parameter>
        <parameter name="serverKey" type="file" options="read">
          <description>The broker's public CURVE key, if the embedded bus demands keys.</description>
        </parameter>
        <parameter name="clientKey" type="file" options="read">
          <description>Our secret CURVE key for that broker.</description>
        </parameter>
      </group>
      <group name="database">
        <parameter name="inventory" type="list:string">
          <description>Station metadata: files or folders (SCML, StationXML, text), or the URL of an FDSN station service. Unset is etc/inventory inside SeisComP.</description>
        </parameter>
      </group>
      <group name="records">
        <parameter name="timeout" type="double" default="30" unit="s" range="0.1:3600">
          <description>Deadline of one request for records.</description>
        </parameter>
      </group>
      <group name="events">
        <parameter name="url" type="string">
          <description>FDSN event service, such as http://localhost:8080. It is asked for objects that were never heard and for events missed during an outage.</description>
        </parameter>
        <parameter name="catchUp" type="double" default="21600" unit="s" range="0:2592000">
          <description>How far back missed events are looked for.</description>
        </parameter>
      </group>
      <group name="trigger">
        <parameter name="minMagnitude" type="double" default="5.5" range="0:10">
          <description>Smallest preferred magnitude that starts the work on an event.</description>
        </parameter>
        <parameter name="shift" type="double" default="10" unit="km" range="0:1000">
          <description>A hypocentre that moves this far is analysed again.</description>
        </parameter>
        <parameter name="timeShift" type="double" default="2" unit="s" range="0:100">
          <description>So is one whose origin time moves this far.</description>
        </parameter>
        <parameter name="magnitudeChange" type="double" default="0.1" range="0:5">
          <description>So is an event whose magnitude changes this much.</description>
        </parameter>
        <parameter name="maxEvents" type="int" default="500" range="1:10000">
          <description>An event is refused while this many of its whole magnitude or above are in work.</description>
        </parameter>
      </group>
      <group name="revisions">
        <parameter name="interval" type="double" default="30" unit="s" range="1:3600">
          <description>Time between revisions while records arrive. Until the first answer it is a third of this.</description>
        </parameter>
        <parameter name="maxLatency" type="double" default="60" unit="s" range="0:3600">
          <description>How long the final revision waits for missing records.</description>
        </parameter>
        <parameter name="lateData" type="list:double" default="300,1800" unit="s" range="0.1:604800">
          <description>Times after the final revision at which missing records are asked for again.</description>
        </parameter>
      </group>
      <group name="output">
        <parameter name="directory" type="directory">
          <description>Folder for results and the journal. Unset is var/lib/scrupture inside SeisComP and scrupture-output elsewhere.</description>
        </parameter>
        <parameter name="figures" type="boolean" default="true">
          <description>Write the figures, the source's exports and report.html.</description>
        </parameter>
        <parameter name="keepDays" type="double" default="0" unit="d" range="0:100000">
          <description>Results older than this are deleted; 0 keeps them for ever.</description>
        </parameter>
        <parameter name="origins" type="boolean" default="false">
          <description>Also publish origins of the types rupture start and rupture end to SeisComP. Other modules react to them.</description>
        </parameter>
        <parameter name="heartbeat" type="double" default="5" unit="s" range="0.1:3600">
          <description>Time between heartbeats.</description>
        </parameter>
      </group>
      <group name="longPeriod">
        <parameter name="enable" type="boolean" default="true">
          <description>Measure moment magnitude, moment tensor and slip from the long-period waves between P and S.</description>
        </parameter>
        <parameter name="sendToScmaster" type="boolean" default="false">
          <description>Also send our Magnitude and FocalMechanism to scmaster as ordinary objects. scevent may then prefer them, according to its own rules.</description>
        </parameter>
      </group>
      <group name="source">
        <parameter name="enable" type="boolean" default="true">
          <description>Derive a tsunami source with every revision.</description>
        </parameter>
        <parameter name="slabs" type="list:path">
          <description>Slab2 depth grids, or folders of them, which replace the built-in interfaces where they lie. Empty takes those that scrupture slab fetched.</description>
        </parameter>
        <parameter name="keepMagnitude" type="boolean" default="false">
          <description>Give the source the event's magnitude, whatever our records say. A note still tells when they disagree.</description>
        </parameter>
        <parameter name="scalingLaw" type="string" default="strasser" values="strasser,blaser,wells-coppersmith,okal">
          <description>Law for length and width from the magnitude.</description>
        </parameter>
        <parameter name="slipShape" type="string" default="gaussian" values="gaussian,uniform,crack">
          <description>Distribution of slip over the rupture.</description>
        </parameter>
        <parameter name="rigidity" type="double" default="35" unit="GPa" range="1:200">
          <description>Shear modulus at the fault.</description>
        </parameter>
      </group>
      <group name="tsunami">
        <parameter name="bathymetry" type="file" options="read">
          <description>Bathymetry grid. It turns the forecast on.</description>
        </parameter>
        <parameter name="gauges" type="file" options="read">
          <description>Table of forecast points: name, lon, lat, and optionally zone and factor. Unset, points are made along the coast.</description>
        </parameter>
        <parameter name="minutes" type="double" unit="min" range="1:2880">
          <description>How long the waves are followed. Unset, until they have passed every point that they can reach.</description>
        </parameter>
        <parameter name="spacing" type="double" unit="arcmin" range="0.05:60">
          <description>Cell size of the forecast. Unset leaves it to the grid and the region.</description>
        </parameter>
      </group>
      <group name="threat">
        <parameter name="scheme" type="string" default="ptwc">
          <description>Threat levels: ptwc, inatews, neamtws, or the path of a centre's own scheme.</description>
        </parameter>
        <parameter name="zones" type="file" options="read">
          <description>GeoJSON polygons of the coastal zones, for the forecast points that name no zone.</description>
        </parameter>
        <parameter name="probability" type="double" default="0.2" range="0.01:0.99">
          <description>A level is declared when it or a higher one has this probability; the first above the lowest needs half of it. Lower is more cautious.</description>
        </parameter>
      </group>
      <group name="alerts">
        <parameter name="release" type="string" default="operator" values="operator,automatic">
          <description>Who makes an alert Actual. With operator it is a Draft until approved. A drill's is always an Exercise.</description>
        </parameter>
        <parameter name="sender" type="string" default="scrupture">
          <description>The centre's name in CAP alerts, such as its domain. No spaces or commas.</description>
        </parameter>
        <parameter name="template" type="file" options="read">
          <description>Jinja template of the bulletin, in place of the English one.</description>
        </parameter>
        <parameter name="language" type="string" default="en">
          <description>Language tag of the template and of the scheme's advice.</description>
        </parameter>
      </group>
      <parameter name="regions" type="list:string">
        <description>Source regions that must be ready to be imaged at all times: your own, each defined under region.NAME, or presets such as sumatra, java, japan or chile. Empty watches every preset that the inventory can image.</description>
      </parameter>
      <group name="region">
        <struct type="Region" link="regions">
          <parameter name="latitude" type="double" range="-90:90">
            <description>A typical epicentre of the region.</description>
          </parameter>
          <parameter name="longitude" type="double" range="-180:360">
            <description>A typical epicentre of the region.</description>
          </parameter>
        </struct>
      </group>
      <group name="readiness">
        <parameter name="interval" type="double" default="15" unit="s" range="0:3600">
          <description>Time between probes of each waveform server. 0 never probes.</description>
        </parameter>
        <parameter name="maxLatency" type="double" default="120" unit="s" range="1:86400">
          <description>A channel is live while its newest sample is no older than this, plus the length of one record.</description>
        </parameter>
        <parameter name="metrics" type="string">
          <description>PORT or HOST:PORT at which the heartbeat's figures are served to Prometheus. The host is 127.0.0.1 unless given. Unset, they are only in metrics.prom.</description>
        </parameter>
      </group>
      <group name="review">
        <parameter name="operators" type="file" options="read">
          <description>File of those who may confirm, correct and overrule results: a name and a token on each line. Unset, nobody may.</description>
        </parameter>
      </group>
      <group name="logging">
        <parameter name="level" type="int" range="0:4">
          <description>0 quiet, 1 errors, 2 warnings, 3 progress, 4 debugging. Unset is 3.</description>
        </parameter>
      </group>
    </configuration>
    <command-line>
      <synopsis>scrupture [options]</synopsis>
      <group name="Generic">
        <optionReference>generic#help</optionReference>
        <optionReference>generic#version</optionReference>
        <optionReference>generic#config-file</optionReference>
        <optionReference>generic#daemon</optionReference>
      </group>
      <group name="Verbosity">
        <optionReference>verbosity#verbosity</optionReference>
        <optionReference>verbosity#v</optionReference>
        <optionReference>verbosity#quiet</optionReference>
        <optionReference>verbosity#syslog</optionReference>
        <optionReference>verbosity#lockfile</optionReference>
        <optionReference>verbosity#console</optionReference>
        <optionReference>verbosity#debug</optionReference>
        <optionReference>verbosity#log-file</optionReference>
      </group>
      <group name="Messaging">
        <optionReference>messaging#user</optionReference>
        <optionReference>messaging#host</optionReference>
        <optionReference>messaging#timeout</optionReference>
        <optionReference>messaging#primary-group</optionReference>
        <optionReference>messaging#subscribe-group</optionReference>
      </group>
      <group name="Database">
        <optionReference>database#inventory-db</optionReference>
      </group>
      <group name="Records">
        <optionReference>records#record-url</optionReference>
      </group>
      <group name="Mode">
        <option long-flag="ep" argument="file">
          <description>Analyse the event in this file (- for standard input) and write XML to standard output.</description>
        </option>
        <option long-flag="send">
          <description>With --ep, also send the result to scmaster, as a comment on the event.</description>
        </option>
        <option long-flag="output" argument="dir" param-ref="output.directory">
          <description>Folder for the results.</description>
        </option>
        <option long-flag="offline">
          <description>Use no bus.</description>
        </option>
        <option long-flag="test">
          <description>Listen, but send nothing.</description>
        </option>
        <option long-flag="playback">
          <description>The records are not real time: follow their pace.</description>
        </option>
      </group>
    </command-line>
  </module>
  <binding module="scrupture">
    <description>How one station is used. A station with no binding is used too.</description>
    <configuration>
      <parameter name="enable" type="boolean" default="true">
        <description>Use this station.</description>
      </parameter>
      <parameter name="stream" type="string">
        <description>The channel to use, as CHA or LOC.CHA, such as BH or 00.BHZ. Unset follows detecLocid and detecStream of the global binding, or else takes the best sensor.</description>
      </parameter>
      <parameter name="array" type="string">
        <description>Name of the array that the station belongs to.</description>
      </parameter>
      <parameter name="timeCorrection" type="double" default="0" unit="s" range="-30:30">
        <description>Added to the predicted P time.</description>
      </parameter>
    </configuration>
  </binding>
</seiscomp>
