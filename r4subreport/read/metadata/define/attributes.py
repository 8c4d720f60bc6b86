"""Attributes that a define's own version of the standard does not have."""

from collections import defaultdict

from r4subreport.read.files.xml_file import local
from r4subreport.read.metadata.define.index import Define

# For each element: the attributes of every version, then those that only 1.0, only 2.0 and only 2.1 add.
# A vendor's own attributes are allowed, in the vendor's namespace.
_ATTRIBUTES = {
    "MetaDataVersion": (
        "OID Name Description DefineVersion",
        "StandardName StandardVersion",
        "StandardName StandardVersion",
        "CommentOID",
    ),
    "ItemGroupDef": (
        "OID Name Repeating IsReferenceData SASDatasetName Domain Origin Role Purpose Comment Structure "
        "ArchiveLocationID",
        "Label Class DomainKeys",
        "Class CommentOID",
        "CommentOID StandardOID IsNonStandard HasNoData",
    ),
    "ItemRef": (
        "ItemOID OrderNumber Mandatory KeySequence ImputationMethodOID Role RoleCodeListOID",
        "",
        "MethodOID CollectionExceptionConditionOID",
        "MethodOID CollectionExceptionConditionOID IsNonStandard HasNoData",
    ),
    "ItemDef": (
        "OID Name DataType Length SignificantDigits SASFieldName SDSVarName Origin Comment DisplayFormat",
        "Label ComputationMethodOID",
        "CommentOID",
        "CommentOID",
    ),
}
_VERSIONS = ("1.0", "2.0", "2.1")


def check_attributes(define: Define) -> None:
    """Note each such attribute once. What it says has been read wherever another version gives it a meaning."""
    version = define.version[:3]
    if version not in _VERSIONS:
        return
    for kind, (common, *added) in _ATTRIBUTES.items():
        allowed = {*common.split(), *added[_VERSIONS.index(version)].split()}
        lines = defaultdict(list)
        for element in define.elements[kind]:
            for name in map(local, element.keys()):
                if name not in allowed and not name.startswith("{"):
                    lines[name].append(element.sourceline)
        for name, found in lines.items():
            others = [other for other, names in zip(_VERSIONS, added, strict=True) if name in names.split()]
            fate = f"Its value was read as in version {others[-1]}." if others else "Its value was not read."
            more = f" and {len(found) - 1:,} more" if len(found) > 1 else ""
            message = f"Define-XML {version} has no attribute {name} on {kind} (line {found[0]}{more}). {fate}"
            define.note("structure", define.source, message)
