/* The camera's fixed pattern: dust on the sensor, hot pixels, column noise. It is what a sample of
 * the tiles has in common at the same pixel. It is estimated piece by piece as it is asked for, so
 * a scan whose pairs are all plain never pays for it. Thread-safe. */
#ifndef MG_SCAN_SENSOR_H
#define MG_SCAN_SENSOR_H

#include "image/view.h"

enum { MG_SCALES = 4 }; /* bins of 1, 2, 4 and 8 pixels */

typedef struct mg_sensor mg_sensor;

/* The views, at full size, must outlive it. */
mg_sensor *mg_sensor_new(const mg_view *sample, int count);
void mg_sensor_free(mg_sensor *sensor);

/* Takes the pattern out of a band-passed patch of that view. */
void mg_sensor_remove(mg_sensor *sensor, const mg_view *view, mg_raster *patch);

#endif
