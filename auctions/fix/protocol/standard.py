"""The parts of FIX 4.4 that every dictionary shares: header, trailer and session messages."""

from collections.abc import Iterable
from string import ascii_letters, ascii_uppercase, digits

from auctions.fix.protocol.dictionary import Dictionary, Field, Layout, may, need, optional, read_fields

# What FIX 4.4 defines, whether or not a dictionary uses it. A refusal says which of the two is lacking.
TAGS = range(1, 957)
MESSAGE_TYPES = frozenset(
    {*digits, *ascii_letters} - {"I", "O", "U"}
    | {f"A{letter}" for letter in ascii_uppercase}
    | {f"B{letter}" for letter in "ABCDEFGH"}
)

FIELDS = read_fields("""
7 BeginSeqNo SEQNUM
8 BeginString STRING
9 BodyLength LENGTH
10 CheckSum STRING
16 EndSeqNo SEQNUM
34 MsgSeqNum SEQNUM
35 MsgType STRING
36 NewSeqNo SEQNUM
43 PossDupFlag BOOLEAN
45 RefSeqNum SEQNUM
49 SenderCompID STRING
50 SenderSubID STRING
52 SendingTime UTCTIMESTAMP
56 TargetCompID STRING
57 TargetSubID STRING
58 Text STRING
89 Signature DATA
90 SecureDataLen LENGTH
91 SecureData DATA
93 SignatureLength LENGTH
95 RawDataLength LENGTH
96 RawData DATA
97 PossResend BOOLEAN
98 EncryptMethod INT 0=none
108 HeartBtInt INT
112 TestReqID STRING
115 OnBehalfOfCompID STRING
116 OnBehalfOfSubID STRING
122 OrigSendingTime UTCTIMESTAMP
123 GapFillFlag BOOLEAN
128 DeliverToCompID STRING
129 DeliverToSubID STRING
141 ResetSeqNumFlag BOOLEAN
142 SenderLocationID STRING
143 TargetLocationID STRING
144 OnBehalfOfLocationID STRING
145 DeliverToLocationID STRING
212 XmlDataLen LENGTH
213 XmlData DATA
347 MessageEncoding STRING
354 EncodedTextLen LENGTH
355 EncodedText DATA
369 LastMsgSeqNumProcessed SEQNUM
371 RefTagID INT
372 RefMsgType STRING
373 SessionRejectReason INT 0=invalid_tag_number 1=required_tag_missing
  2=tag_not_defined_for_this_message_type 3=undefined_tag 4=tag_specified_without_a_value
  5=value_is_incorrect 6=incorrect_data_format 7=decryption_problem 8=signature_problem 9=compid_problem
  10=sending_time_accuracy_problem 11=invalid_msgtype 12=xml_validation_error 13=tag_appears_more_than_once
  14=tag_specified_out_of_required_order 15=repeating_group_fields_out_of_order
  16=incorrect_numingroup_count 17=value_includes_delimiter 99=other
379 BusinessRejectRefID STRING
380 BusinessRejectReason INT 0=other 1=unknown_id 2=unknown_security 3=unsupported_message_type
  4=application_not_available 5=conditionally_required_field_missing 6=not_authorized
383 MaxMessageSize LENGTH
384 NoMsgTypes NUMINGROUP
385 MsgDirection CHAR S=send R=receive
464 TestMessageIndicator BOOLEAN
553 Username STRING
554 Password STRING
627 NoHops NUMINGROUP
628 HopCompID STRING
629 HopSendingTime UTCTIMESTAMP
630 HopRefID SEQNUM
789 NextExpectedMsgSeqNum SEQNUM
""")

HEADER = (
    *map(need, ["BeginString", "BodyLength", "MsgType", "SenderCompID", "TargetCompID", "MsgSeqNum"]),
    need("SendingTime"),
    *optional("PossDupFlag PossResend OrigSendingTime LastMsgSeqNumProcessed MessageEncoding"),
    *optional("SenderSubID SenderLocationID TargetSubID TargetLocationID"),
    *optional("OnBehalfOfCompID OnBehalfOfSubID OnBehalfOfLocationID"),
    *optional("DeliverToCompID DeliverToSubID DeliverToLocationID"),
    *optional("SecureDataLen SecureData XmlDataLen XmlData"),
    may("NoHops", "", *optional("HopCompID HopSendingTime HopRefID")),
)
# The framer has checked CheckSum, and removed it, before a message is read against this.
TRAILER = optional("SignatureLength Signature CheckSum")
TEXT = optional("Text EncodedTextLen EncodedText")

HEARTBEAT = Layout("0", "Heartbeat", may("TestReqID", "When it answers a TestRequest."))
TEST_REQUEST = Layout("1", "TestRequest", need("TestReqID"))
RESEND_REQUEST = Layout("2", "ResendRequest", need("BeginSeqNo"), need("EndSeqNo", "0 for all that follow."))
REJECT = Layout("3", "Reject", need("RefSeqNum"), *optional("RefTagID RefMsgType SessionRejectReason"), *TEXT)
SEQUENCE_RESET = Layout("4", "SequenceReset", need("NewSeqNo"), may("GapFillFlag"))
LOGOUT = Layout("5", "Logout", *TEXT)
LOGON = Layout(
    "A",
    "Logon",
    need("EncryptMethod"),
    need("HeartBtInt"),
    *optional("ResetSeqNumFlag NextExpectedMsgSeqNum Username Password"),
    *optional("RawDataLength RawData MaxMessageSize TestMessageIndicator"),
    may("NoMsgTypes", "", *optional("RefMsgType MsgDirection")),
)
BUSINESS_REJECT = Layout(
    "j",
    "BusinessMessageReject",
    may("RefSeqNum"),
    need("RefMsgType"),
    may("BusinessRejectRefID"),
    need("BusinessRejectReason"),
    *TEXT,
)
SESSION_LAYOUTS = (HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, REJECT, SEQUENCE_RESET, LOGOUT, LOGON)
SESSION_TYPES = frozenset(layout.type for layout in SESSION_LAYOUTS)


def extend(fields: dict[str, Field], layouts: Iterable[Layout], ordered_groups: bool = True) -> Dictionary:
    """The session layer's dictionary, with an application's fields and messages added."""
    layouts = [*SESSION_LAYOUTS, BUSINESS_REJECT, *layouts]
    return Dictionary(FIELDS | fields, HEADER, TRAILER, layouts, ordered_groups)
