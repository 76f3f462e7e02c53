#include "image/write.h"
#include "render/render.h"

int main(int argc, char **argv)
{
    const char *path = "mosaic.png";
    const mg_option table[] = {{"output", "FILE", "the picture", 'o', .text = &path}, {0}};
    const mg_command command = {
        "mg-render", "[STREAM...]", "Draw the mosaic.", "mg-render -o slide.png slide.mg", table, 0,
        -1};
    mg_stream stream = {0};
    mg_image image;
    mg_check(mg_stream_read(&stream, mg_command_parse(&command, argc, argv), 0));
    mg_check(mg_render_image(&stream, &(mg_render_options){0}, &image));
    mg_check(mg_image_write(&image, path));
    mg_image_free(&image);
    mg_stream_free(&stream);
    return 0;
}
