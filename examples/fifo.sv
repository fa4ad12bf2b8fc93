// A queue of four bytes. Unless MENDED is defined, it miscounts when a byte enters as another leaves.
module fifo(input clk, input push, input pop, input [7:0] in, output [7:0] out);
  reg [7:0] slots [0:3];
  reg [1:0] head = 0, tail = 0;
  reg [2:0] count = 0;
  wire writes = push && count != 4;
  wire reads = pop && count != 0;
  assign out = slots[head];

  always @(posedge clk) begin
    if (writes) slots[tail] <= in;
    tail <= tail + writes;
    head <= head + reads;
`ifdef MENDED
    count <= count + writes - reads;
`else
    if (writes) count <= count + 1;
    else if (reads) count <= count - 1;
`endif
  end

  always @* begin
    bounded: assert (count <= 4);
    balanced: assert (tail - head == count[1:0]);
  end
endmodule
