<?xml version="1.0"?>
<OME UUID="urn:a"><BinaryOnly MetadataFile="m.ome"/><Image><StageLabel X="1" Y="2" YUnit="nm"/>
<Pixels DimensionOrder="XYZCT" SizeX="8" SizeY="8" SizeZ="2" SizeC="2" SizeT="2" PhysicalSizeX="0.5" PhysicalSizeXUnit="mm">
<Channel Name="a" SamplesPerPixel="1"/><Channel Fluor="b"/>
<TiffData IFD="1" FirstC="1" FirstZ="0" FirstT="0" PlaneCount="4"><UUID FileName="a.tif">urn:a</UUID></TiffData>
<Plane TheZ="1" TheC="0" TheT="0" PositionX="3e2" PositionY="4" PositionXUnit="pixel"/>
</Pixels></Image><Image><Pixels SizeC="3"/></Image><StructuredAnnotations><Image/></StructuredAnnotations></OME>
