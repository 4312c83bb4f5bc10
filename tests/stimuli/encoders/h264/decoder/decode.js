// Decode an Annex B stream from standard input; write its uncropped 4:2:0 pictures to a file.
const fs = require("fs");
const { H264Decoder } = require("h264decoder");

const START_CODE = Buffer.from([0, 0, 0, 1]);
const stream = fs.readFileSync(0);
const decoder = new H264Decoder();
const pictures = [];
for (let start = 0; start < stream.length; ) {
  const next = stream.indexOf(START_CODE, start + START_CODE.length);
  const unit = stream.subarray(start, next < 0 ? stream.length : next);
  // It answers ERROR to any unit that ends no picture, so only the pictures show a fault.
  if (decoder.decode(unit) === H264Decoder.PIC_RDY) pictures.push(Buffer.from(decoder.pic));
  start += unit.length;
}
fs.writeFileSync(process.argv[2], Buffer.concat(pictures));
