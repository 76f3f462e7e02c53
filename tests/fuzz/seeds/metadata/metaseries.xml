<MetaData><prop id="stage-position-x" value="1,5"/><prop id="stage-position-y" value="-2"/>
<prop id="spatial-calibration-x" value="0.5"/><prop id="spatial-calibration-y" value="0.5"/>
<prop id="spatial-calibration-state" value="on"/><prop id="spatial-calibration-units" value="um"/>
<prop id="_IllumSetting_" value="a"/><custom-prop id="Z Step" value="2"/></MetaData>
