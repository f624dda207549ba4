//! Legal Verilog identifiers.

use std::{collections::HashSet, fmt, str::FromStr, sync::LazyLock};

/// SystemVerilog's keywords, which include Verilog's: many tools read `.v` files as either.
/// The last line is what Icarus and Verilator reserve besides.
static KEYWORDS: LazyLock<HashSet<&str>> = LazyLock::new(|| {
    "accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before \
     begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class \
     clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign \
     default defparam design disable dist do edge else end endcase endchecker endclass endclocking \
     endconfig endfunction endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram \
     endproperty endspecify endsequence endtable endtask enum event eventually expect export extends \
     extern final first_match for force foreach forever fork forkjoin function generate genvar global \
     highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include initial \
     inout input inside instance int integer interconnect interface intersect join join_any join_none \
     large let liblist library local localparam logic longint macromodule matches medium modport module \
     nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package \
     packed parameter pmos posedge primitive priority program property protected pull0 pull1 pulldown \
     pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real \
     realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 \
     s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal \
     showcancelled signed small soft solve specify specparam static string strong strong0 strong1 struct \
     super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time \
     timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union \
     unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait wait_order \
     wand weak weak0 weak1 while wildcard wire with within wor xnor xor \
     bool wone wreal mailbox process semaphore std"
        .split_whitespace()
        .collect()
});

/// A name that is safe as a Verilog module and as a file name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModuleName(String);

/// Text that cannot name a module.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NameError {
    /// Not an identifier, or too long.
    #[error("{0:?} cannot name a module; use a letter, then letters, digits or single underscores, up to {max} in all", max = ModuleName::MAX_LENGTH)]
    Syntax(String),
    /// Reserved by the language or taken by a port.
    #[error("{0:?} is a Verilog keyword or a port's name; use another, such as {0}_core")]
    Reserved(String),
}

impl ModuleName {
    const MAX_LENGTH: usize = 64;

    /// The name as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for ModuleName {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        let is_identifier = text.starts_with(|c: char| c.is_ascii_alphabetic())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        // A double underscore marks where the top's name ends in that of an inner module.
        if !is_identifier || text.len() > Self::MAX_LENGTH || format!("{text}_").contains("__") {
            return Err(NameError::Syntax(text.to_owned()));
        }
        let is_port = ["clk", "rst"].contains(&text)
            || ["s_axis_t", "m_axis_t", "s_axil_"].iter().any(|bus| text.starts_with(bus));
        if is_port || KEYWORDS.contains(text) {
            return Err(NameError::Reserved(text.to_owned()));
        }
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Display for ModuleName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Hands out identifiers that differ from each other and from every keyword.
#[derive(Default)]
pub(crate) struct Namer(HashSet<String>);

impl Namer {
    pub(crate) fn fresh(&mut self, wanted: &str) -> String {
        self.fresh_unlike(wanted, &Self::default())
    }

    pub(crate) fn is_free(&self, name: &str) -> bool {
        !KEYWORDS.contains(name) && !self.0.contains(name)
    }

    /// One that `other` has not handed out either.
    pub(crate) fn fresh_unlike(&mut self, wanted: &str, other: &Self) -> String {
        let mut name = wanted.to_owned();
        let mut copy = 1;
        while KEYWORDS.contains(name.as_str()) || other.0.contains(&name) || !self.0.insert(name.clone()) {
            copy += 1;
            name = format!("{wanted}_{copy}");
        }
        name
    }
}
