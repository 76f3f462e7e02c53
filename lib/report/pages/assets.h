/* The files of share/report/. The build puts them into the library, so a program needs no folder.
 */
#ifndef MG_REPORT_PAGES_ASSETS_H
#define MG_REPORT_PAGES_ASSETS_H

extern const char *const mg_asset_report_html, *const mg_asset_report_css;
extern const char *const mg_asset_viewer_html, *const mg_asset_viewer_css;
extern const char *const mg_asset_map_js, *const mg_asset_editor_js, *const mg_asset_viewer_js;
extern const char *const mg_asset_plate_html;

/* Where Leaflet lies, as the build was told. */
extern const char *const mg_leaflet_folder;

#endif
