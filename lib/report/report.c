#include "report/report.h"

int mg_report_make(mg_report *report, mg_stream *stream, const mg_report_options *options)
{
    bool images = options->places && !options->no_images;
    mg_channel channel;
    report->stream = stream;
    if ((images && mg_locate_files(stream, options->locate) != 0) ||
        mg_registration_channel(stream, options->channel, &channel) != 0 ||
        mg_quality_measure(stream, &report->quality) != 0)
        return -1;
    if (options->advice)
        report->advice = mg_advise(stream, &report->quality);
    if (!options->places)
        return 0;
    if (mg_inspect(stream, images ? &channel : NULL, &report->inspection) != 0)
        return -1;
    report->places = mg_places_find(stream, &report->quality, &report->inspection);
    return mg_places_search(&report->places, stream, &report->inspection);
}

void mg_report_free(mg_report *report)
{
    mg_quality_free(&report->quality);
    mg_inspection_free(&report->inspection);
    mg_places_free(&report->places);
}
