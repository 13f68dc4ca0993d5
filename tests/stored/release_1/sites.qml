<!DOCTYPE qgis>
<!-- Written by Cable Route -->
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1"><renderer-v2 type="singleSymbol"><symbols><symbol name="0" type="marker"><layer pass="0" class="SimpleMarker"><Option type="Map" name=""><Option type="QString" name="name" value="star"></Option>
<Option type="QString" name="size" value="7.5"></Option>
<Option type="QString" name="color" value="#ffc914"></Option>
<Option type="QString" name="outline_color" value="#1b2631"></Option>
<Option type="QString" name="outline_width" value="0.4"></Option>
</Option>
</layer>
</symbol>
</symbols>
</renderer-v2>
<labeling type="simple"><settings><text-style fieldName="concat(coalesce(&quot;name&quot;, concat(&#x27;Substation&#x27;, &#x27; &#x27;, &quot;substation&quot;)), if(&quot;status&quot; = &#x27;ok&#x27;, &#x27;&#x27;, &#x27;\n&#x27; || &quot;status&quot;))" isExpression="1" textColor="#1b2631" fontFamily="DejaVu LGC Sans" fontWeight="50" fontSize="10"><text-buffer bufferDraw="1" bufferSize="0.7" bufferColor="#ffffff"></text-buffer>
</text-style>
<placement placement="0" dist="3.5" distUnits="MM" priority="10" geometryGeneratorEnabled="0" geometryGenerator="" geometryGeneratorType="PointGeometry"></placement>
<rendering drawLabels="1" obstacle="0"></rendering>
<dd_properties><Option type="Map"><Option type="Map" name="properties"><Option type="Map" name="Color"><Option type="QString" name="active" value="true"></Option>
<Option type="QString" name="type" value="3"></Option>
<Option type="QString" name="expression" value="if(&quot;status&quot; = &#x27;ok&#x27;, &#x27;#1b2631&#x27;, &#x27;#d7191c&#x27;)"></Option>
</Option>
</Option>
</Option>
</dd_properties>
</settings>
</labeling>
<layerGeometryType>0</layerGeometryType>
</qgis>
