import json


def condition(name, method, **keys):
    lines = (
        f"{k} = {json.dumps(v)}\n" for k, v in {"name": name, "method": method, **keys}.items()
    )
    return "[[condition]]\n" + "".join(lines)


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


UNIFORM = condition("plain", "uniform", qp=30)
FOVEATED = condition("fov", "foveated", baseline="plain")
