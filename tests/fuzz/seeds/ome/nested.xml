<OME><Image><Pixels SizeC="3"><Channel/><Channel/><Channel/><Pixels SizeC="1"><Channel Color="255"/></Pixels></Pixels></Image></OME>
